"""What the prover and the witness each report, and the verdict that the two make together."""

from __future__ import annotations

from dataclasses import dataclass

from verify.verdict import Counterexample, Verdict

#: The digits of agreement that confirm a proof, and those that must stand in for one.
DIGITS_TO_CONFIRM = 5
DIGITS_TO_SUPPORT = 10


@dataclass(frozen=True)
class Proof:
    proved: bool
    argument: tuple[str, ...] = ()
    #: What the sides reduce to if they differ, or what stopped the prover.
    remark: str = ""
    disproved: bool = False
    #: A proviso that could not be shown, without which the goals say nothing.
    unmet: str = ""


@dataclass(frozen=True)
class Evidence:
    """`summary` tells of the agreement, or of the counterexample if there is one."""

    summary: str
    digits: float = 0
    counterexample: Counterexample | None = None
    #: Why the agreement is not enough by itself, if it is not.
    doubt: str = ""


def weigh(proof: Proof, evidence: Evidence, *, on_lemmas: bool = False) -> tuple[Verdict, str]:
    """The verdict and its reason. A proof `on_lemmas` is no stronger than they are."""
    remark = f"; {proof.remark}" if proof.remark else ""
    if proof.unmet:
        return Verdict.UNDECIDED, f"could not show that {proof.unmet}"
    if found := evidence.counterexample:
        if not proof.proved or on_lemmas:
            return Verdict.REFUTED, evidence.summary + remark
        verdict = Verdict.REFUTED if found.rigorous else Verdict.UNDECIDED
        return verdict, f"the symbolic argument and the numbers disagree: {evidence.summary}"
    if proof.proved:
        if evidence.digits >= DIGITS_TO_CONFIRM:
            return Verdict.PROVED, f"by a symbolic argument; {evidence.summary}"
        return Verdict.UNDECIDED, f"a symbolic argument, but no witness: {evidence.doubt or evidence.summary}"
    if proof.disproved:
        return (
            Verdict.UNDECIDED,
            f"the symbolic argument says the sides differ, but {evidence.summary}{remark}",
        )
    if evidence.digits >= DIGITS_TO_SUPPORT and not evidence.doubt:
        return Verdict.SUPPORTED, f"no symbolic argument; {evidence.summary}"
    return (
        Verdict.UNDECIDED,
        f"no symbolic argument, and {evidence.doubt or 'only ' + evidence.summary}{remark}",
    )
