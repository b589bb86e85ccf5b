"""The words that `grammar` refuses."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What a command can begin with, from Coq 8.16 to Rocq 9 and in common plug-ins. Any capitalised word is refused
# unless the project defines it as a tactic; these are refused even then, because Rocq would read the command.
COMMANDS = _words("""
    Abbreviation Abort About Add Admit Admitted AllocLimit Arguments Attributes Axiom Axioms Back BackTo Bind
    Canonical Cd Chapter Check Class Close CoFixpoint CoInductive Coercion Collection Combined Comments Compute
    Conjecture Conjectures Constraint Context Corollary Create Cumulative Debug Declare Defined Definition Delimit
    Derive Disable Drop Enable End Eval Example Existential Existing Export Extract Extraction Fact Fail Final
    Fixpoint Focus Format From Function Functional Generalizable Generate Global Goal Grab Guarded Hint Hypotheses
    Hypothesis Identity Implicit Import Include Inductive Infix Info Inline Inspect Instance Instructions Lemma Let
    Load Local Locate Ltac Ltac2 Module Monomorphic Next NonCumulative Notation Number Numeral Obligation
    Obligations Opaque Open Optimize Parameter Parameters Polymorphic Prenex Preterm Primitive Print Private
    Profile Program Proof Property Proposition Pwd Qed Quit Record Recursive Redirect Register Remark Remove
    Require Reserved Reset Restart Rewrite Save Scheme Search SearchAbout SearchHead SearchPattern SearchRewrite
    Section Separate Set Show Solve Sort Sorts Strategy String Structure SubClass Succeed Symbol Symbols Tactic
    Test Theorem Time Timeout Transparent Type Typeclasses Undelimit Undo Unfocus Unfocused Universe Universes
    Unset Unshelve Validate Variable Variables Variant
    infoH
    Elpi HB derive lock mlock Equations MetaCoq MetaRocq QuickCheck QuickChick Sample Parametricity Realizer
    Suggest Tactician Hammer_cleanup Hammer_features Hammer_features_cached Hammer_hook Hammer_objects
    Hammer_print Hammer_transl Hammer_version
""")

ADMITS = _words("admit give_up")

# Tactics that start another program: the OCaml compiler, or an external solver.
RUN_PROGRAMS = _words("""
    native_compute native_cast_no_check
    hammer hammer_features hammer_hook psatz psatz_Q psatz_R psatz_Z wpsatz_Q wpsatz_R wpsatz_Z xpsatz_Q xpsatz_R
    xpsatz_Z sos_Q sos_R sos_Z wsos_Q wsos_R wsos_Z xsos_Q xsos_R xsos_Z
    smt smt_no_check verit verit_bool verit_no_check verit_timeout cvc4 cvc4_bool cvc4_no_check zchaff
    zchaff_no_check snipe snipe_no_check gappa why3 quickchick
""")

# Ways into a language that can declare axioms or reach the file system.
ESCAPES = _words("ltac2 elpi mrun run_template_program")

# More of CoqHammer, under names that are also fair names for a function or a variable.
SEARCHES = _words("best predict")
