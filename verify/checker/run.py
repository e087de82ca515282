"""Checking derivation files: read, judge each step in a pool of processes, then follow what rests on what."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from queue import LifoQueue

from derive.errors import InputError, located
from numerics.progress import progress_bar
from verify.checker.claim import Claim
from verify.checker.findings import Evidence, Proof, weigh
from verify.checker.presentation import present
from verify.checker.reader import read
from verify.checker.worker import Failed, Worker
from verify.verdict import Report, Step, Verdict

AUDIT = tuple(sorted((Path(__file__).parents[1] / "paper" / "audit").glob("*.drv")))
DEFAULT_TIMEOUT = 60.0
_MOST_JOBS = 8


def check(
    *paths: str | Path,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int | None = None,
    progress: bool = False,
) -> Report:
    """Judge every step of the given `.drv` and `.tex` files, or of the bundled audit of the paper.

    `timeout` is the time limit of each step in seconds, and `jobs` the number of processes.
    `progress` shows a bar on a terminal.
    """
    if not 0 < timeout < 1e6 or (jobs is not None and jobs < 1):
        raise InputError(
            "the time limit and the number of jobs must be positive and finite", "Leave them out."
        )
    files = [read(path) for path in paths or AUDIT]
    claims = [claim for file in files for claim in file]
    steps: list[Step] = []
    with (
        closing(judge_all(claims, timeout, jobs)) as judged,
        progress_bar("Checking", len(claims), progress) as advance,
    ):
        for file in files:
            earlier: dict[str, Step] = {}
            for claim in file:
                step = _resting_on(replace(next(judged), note=claim.note), earlier)
                if claim.keyword != "given":
                    earlier[claim.id] = step
                advance(1)
            steps += earlier.values()
    if paths:
        return Report(", ".join(map(str, paths)), tuple(steps))
    return Report("The audit of the paper", tuple(_in_the_papers_order(steps)))


def _in_the_papers_order(steps: Sequence[Step]) -> Iterator[Step]:
    """The audit's files follow the logic, and its report follows the numbers, each before its suffixes."""

    def position(step: Step) -> tuple[str, int, bool]:
        part, number, *suffix = re.split(r"[.-]", step.id)
        return part, int(number), bool(suffix)

    for step in sorted(steps, key=position):
        title = f"{'Section' if step.id[0].isdigit() else 'Appendix'} {step.id[0]}"
        yield replace(step, file=Path(step.file or "").name, section=title)


def judge_all(claims: Sequence[Claim], timeout: float, jobs: int | None) -> Generator[Step, None, None]:
    """Each claim judged by itself, in order."""
    workers = [Worker() for _ in range(jobs or min(os.cpu_count() or 1, _MOST_JOBS))]
    idle: LifoQueue[Worker] = LifoQueue()
    for worker in workers:
        idle.put(worker)

    def task(claim: Claim) -> Step:
        worker = idle.get()
        try:
            with located(claim.place):
                return _judge(claim, worker, timeout)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(len(workers))
    try:
        yield from pool.map(task, claims)
    finally:
        for worker in workers:
            worker.dismiss()
        pool.shutdown(cancel_futures=True)
        for worker in workers:
            worker.stop()


def _judge(claim: Claim, worker: Worker, timeout: float) -> Step:
    """The prover may take half of the time, so that the witness can still speak when it hangs."""
    if not claim.problem.goals:
        with suppress(Failed):  # Nothing is claimed, but contradictory assumptions are still an error.
            worker.run(timeout, "prepare", claim.problem)
        return present(claim)
    worker.start()
    deadline = time.monotonic() + timeout
    attempts = [claim.alone, claim] if claim.alone else [claim]
    for attempt in attempts:
        step, share = present(attempt), timeout / 2 / len(attempts)
        try:
            problem = worker.run(share / 3, "prepare", attempt.problem)
        except Failed as failure:
            if attempt is not claim:
                continue
            return replace(step, verdict=Verdict.UNDECIDED, reason=f"reading the assumptions {failure}")
        try:
            proof = worker.run(2 * share / 3, "prove", problem)
        except Failed as failure:
            proof = Proof(
                False, remark=f"the prover {failure}", unmet=next((why for _, why in problem.provisos), "")
            )
        if proof.proved:
            break
    try:
        evidence = worker.run(deadline - time.monotonic(), "witness", problem, proved=proof.proved)
    except Failed as failure:
        evidence = Evidence("nothing could be evaluated", doubt=f"the witness {failure}")
    verdict, reason = weigh(proof, evidence, on_lemmas=bool(problem.lemmas))
    if problem.derived and verdict in (Verdict.PROVED, Verdict.SUPPORTED):
        case = ", with the stated replacements" * ("with" in claim.clauses)
        reason = f"the operation on {', '.join(step.rests_on)} gives it{case}: {reason}"
    return replace(
        step,
        verdict=verdict,
        reason=reason,
        argument=proof.argument,
        witness=evidence.summary,
        counterexample=evidence.counterexample if verdict is Verdict.REFUTED else None,
    )


def _resting_on(step: Step, earlier: Mapping[str, Step]) -> Step:
    """A step is no better than the steps that it cites. A counterexample stands by itself."""
    cited = [earlier[id] for id in step.rests_on if id in earlier]
    for verdict in (Verdict.REFUTED, Verdict.UNDECIDED):
        if weak := [other.id for other in cited if other.verdict is verdict]:
            warning = f"rests on {', '.join(weak)}, which is {verdict}"
            if step.verdict is Verdict.REFUTED:
                return replace(step, reason=f"{step.reason}; it {warning}")
            return replace(
                step, verdict=Verdict.UNDECIDED, reason=f"{warning}; apart from that, {step.reason}"
            )
    if step.verdict is Verdict.PROVED and (weak := [o.id for o in cited if o.verdict is Verdict.SUPPORTED]):
        return replace(
            step, verdict=Verdict.SUPPORTED, reason=f"rests on {', '.join(weak)}, which is only supported"
        )
    return step
