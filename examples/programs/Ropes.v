Require Import String Ascii Arith NArith Lia.
Open Scope string_scope.

Inductive rope := Piece (s : string) | Join (l r : rope).

Fixpoint text (t : rope) : string :=
  match t with Piece s => s | Join l r => text l ++ text r end.
Fixpoint width (t : rope) : nat :=
  match t with Piece s => length s | Join l r => width l + width r end.
Fixpoint render (t : rope) (rest : string) : string :=
  match t with Piece s => s ++ rest | Join l r => render l (render r rest) end.
Fixpoint graft (t u : rope) : rope :=
  match t with Piece s => Join (Piece s) u | Join l r => graft l (graft r u) end.
Fixpoint comb (t : rope) : Prop :=
  match t with Piece _ => True | Join (Piece _) r => comb r | _ => False end.
Fixpoint count (c : ascii) (s : string) : N :=
  match s with
  | "" => 0%N
  | String d r => if ascii_dec c d then N.succ (count c r) else count c r
  end.
Fixpoint tally (c : ascii) (t : rope) : N :=
  match t with Piece s => count c s | Join l r => (tally c l + tally c r)%N end.
Fixpoint strip_prefix (p s : string) : option string :=
  match p, s with
  | "", _ => Some s
  | String a p', String b s' => if Ascii.eqb a b then strip_prefix p' s' else None
  | _, _ => None
  end.
Fixpoint replace_char (a b : ascii) (s : string) : string :=
  match s with
  | "" => ""
  | String c r => String (if ascii_dec c a then b else c) (replace_char a b r)
  end.

Lemma width_text : forall t, width t = length (text t).
Proof.
Admitted.

Theorem render_text : forall t rest, render t rest = text t ++ rest.
Proof.
Admitted.

Lemma graft_comb : forall t u, comb u -> comb (graft t u).
Proof.
Admitted.

Theorem tally_text : forall c t, tally c t = count c (text t).
Proof.
Admitted.

Lemma count_le_length : forall c s, (count c s <= N.of_nat (length s))%N.
Proof.
Admitted.

Lemma strip_prefix_Some : forall p s r, strip_prefix p s = Some r -> s = p ++ r.
Proof.
Admitted.

Lemma replace_char_count : forall a b s,
  a <> b -> count b (replace_char a b s) = (count a s + count b s)%N.
Proof.
Admitted.

Lemma graft_empty_width : forall t, width (graft t (Piece "")) = width t.
Proof.
Admitted.
