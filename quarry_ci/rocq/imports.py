"""The only sentences that a proof may need at the top of its file."""

LOAD_TACTICS = "From Hammer Require Import Tactics."
LOAD_LIA = ("From Stdlib Require Import Lia.", "From Coq Require Import Lia.")  # since Rocq 9, and before
IMPORTS = (LOAD_TACTICS, *LOAD_LIA)
