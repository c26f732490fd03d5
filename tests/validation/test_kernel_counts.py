"""The counting of an accelerator's launches, on a program small enough to count by eye."""

from reference.kernel_counts import Counts, time_loops

PROGRAM = """
%test (p: f64[4]) -> pred[] {
  %p = f64[4]{0} parameter(0)
  ROOT %c = pred[] fusion(%p), kind=kLoop, calls=%anything
}

%stage (p: f64[4]) -> f64[4] {
  %p = f64[4]{0} parameter(0)
  %b = f64[2,2]{1,0} bitcast(%p)
  ROOT %f = f64[4]{0} fusion(%p, %b), kind=kLoop, calls=%anything
}

%step (p: f64[4]) -> f64[4] {
  %p = f64[4]{0} parameter(0)
  %a = f64[4]{0} while(%p), body=%stage, backend_config={"known_trip_count":{"n":"5"}}
  %d = f64[4]{0} while(%a), condition=%test, body=%stage
  ROOT %e = f64[4]{0} copy(%d)
}

ENTRY %main (p: f64[4]) -> f64[4] {
  %p = f64[4]{0} parameter(0)
  ROOT %w = f64[4]{0} while(%p), condition=%test, body=%step
}
"""


def test_inner_loops_count_by_their_turns_or_as_a_question_to_the_host():
    stages, tests, copies = 5 + 1, 2, 1
    moved = stages * 3 * 32 + tests * (32 + 1) + copies * 2 * 32
    assert time_loops(PROGRAM) == [Counts(stages + tests + copies, moved, host_asks=1)]
