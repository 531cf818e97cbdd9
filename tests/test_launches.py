"""The counter behind `make bench-gpu`, on a program small enough to count by hand."""

import pytest

from bench.launches import Program

PROGRAM = """
%fused (p: f32[3000000], i: s32[]) -> f32[10] {
  %p = f32[3000000]{0} parameter(0)
  %i = s32[] parameter(1)
  ROOT %part = f32[10]{0} dynamic-slice(%p, %i), dynamic_slice_sizes={10}
}
%check (x: s32[]) -> pred[] {
  %x = s32[] parameter(0)
  ROOT %less = pred[] compare(%x, %x), direction=LT
}
%turn (p: f32[3000000], i: s32[]) -> f32[10] {
  %p = f32[3000000]{0} parameter(0)
  %i = s32[] parameter(1)
  ROOT %read = f32[10]{0} fusion(%p, %i), kind=kLoop, calls=%fused
}
%generation (p: f32[3000000]) -> s32[] {
  %p = f32[3000000]{0} parameter(0)
  %again = f32[3000000]{0} copy(%p)
  ROOT %inner = s32[] while(%again), condition=%check, body=%turn, metadata={op_name="x/while"}
}
%one_stride (p: s32[]) -> s32[] {
  %p = s32[] parameter(0)
  ROOT %four = s32[] while(%p), condition=%check, body=%generation, \
metadata={op_name="chunk/while/body/stride/while"}, backend_config={"known_trip_count":{"n":"4"}}
}
ENTRY %main (p: s32[]) -> s32[] {
  %p = s32[] parameter(0)
  ROOT %all = s32[] while(%p), condition=%check, body=%one_stride, metadata={op_name="chunk/while"}
}
"""


def test_a_generation_is_counted_through_its_loops():
    counts = Program(PROGRAM, turns=lambda scope: {"x/while": 2}[scope]).generation()
    checks = 1 / 4 + 3
    assert counts == pytest.approx(
        {
            "launches": checks + 1 + 2,
            "round_trips": checks,
            "loops": 1,
            "bytes": checks * 9 + 24e6 + 2 * 84,
            "us": checks * (5 + 15) + 16 + 2 * 5,
        }
    )
