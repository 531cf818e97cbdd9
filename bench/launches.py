"""Reading from XLA's optimised GPU program what one generation launches."""

import collections
import dataclasses
import math
import re

LAUNCH_US, ROUND_TRIP_US, BYTES_PER_US = 5, 15, 1.5e6
"""The model: a launch takes the longer of its start and its traffic, at an A100's bandwidth."""

_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all"}
_FREE |= {"opt-barrier", "add-dependency", "copy-done", "async-done", "fusion-done"}
_READS_A_PART = {"slice", "dynamic-slice", "gather"}
_WRITES_A_PART = {"scatter": 2, "dynamic-update-slice": 1}
"""With the place of the part among the operands."""
_INSTRUCTION = re.compile(r"\s+(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z0-9-]*)\((.*?)\)(?:, (.*))?$")


@dataclasses.dataclass
class Operation:
    name: str
    shape: str
    kind: str
    inputs: list[str]
    attributes: str

    @property
    def bytes(self):
        arrays = re.findall(r"(?:pred|[a-z]+(\d+))\[([\d,]*)\]", self.shape)
        return sum(
            int(bits or 8) // 8 * math.prod(int(n) for n in shape.split(",") if n)
            for bits, shape in arrays
        )

    @property
    def scope(self):
        return self.find(r'op_name="(.*?)"') or ""

    @property
    def fixed_turns(self):
        return int(self.find(r'"known_trip_count":\{"n":"(\d+)"') or 0)

    def find(self, pattern):
        found = re.search(pattern, self.attributes)
        return found and found[1]

    def calls(self, role):
        return self.find(role + r"=%([\w.-]+)")


class Program:
    """An optimised program. `turns(scope)` gives the mean turns of a loop that depends on data."""

    def __init__(self, text, turns=lambda scope: 1):
        self.computations, self.turns = {}, turns
        self.kernels = []
        """Each launch that has been counted: how often, its bytes, and the operation."""
        operations = None
        for line in text.splitlines():
            if header := re.match(r"(?:ENTRY )?%(\S+) \(.*\{$", line):
                operations = self.computations[header[1]] = {}
            elif operations is not None and (found := _INSTRUCTION.match(line)):
                name, shape, kind, inputs, attributes = found.groups()
                inputs = re.findall(r"%([\w.-]+)", inputs)
                operations[name] = Operation(name, shape, kind, inputs, attributes or "")

    def generation(self):
        """Count one generation: a turn of the loop "chunk", over the turns of "stride" in it."""
        chunk, stride = self._loop("chunk"), self._loop("stride")
        if chunk is None:
            return self._count(stride.calls("body"), 1)
        share = 1 / stride.fixed_turns if stride else 1
        return self._check(chunk, share) + self._count(chunk.calls("body"), share)

    def _loop(self, name):
        everything = (op for ops in self.computations.values() for op in ops.values())
        named = re.compile(rf"\b{name}\)*/(loop\w+/)?while$")
        return next(
            (op for op in everything if op.kind == "while" and named.search(op.scope)), None
        )

    def _count(self, computation, times):
        operations, total = self.computations[computation], collections.Counter()
        for op in operations.values():
            if op.kind == "while":
                turns = op.fixed_turns or self.turns(op.scope)
                total += self._count(op.calls("body"), times * turns)
                if not op.fixed_turns:
                    total += self._check(op, times * (turns + 1)) + collections.Counter(loops=1)
            elif op.kind == "conditional":
                listed = op.find(r"branch_computations=\{(.*?)\}") or op.attributes
                names = [n for n in re.findall(r"%([\w.-]+)", listed) if n in self.computations]
                branches = [self._count(name, times) for name in names]
                total += max(branches, key=lambda branch: branch["us"]) + _round_trips(times)
            elif op.kind == "call":
                total += self._count(op.calls("to_apply"), times)
            elif op.kind not in _FREE:
                moved = self._traffic(op, operations)
                self.kernels.append((times, moved, op))
                micros = max(LAUNCH_US, moved / BYTES_PER_US)
                total.update(launches=times, bytes=times * moved, us=times * micros)
        return total

    def _check(self, loop, times):
        return self._count(loop.calls("condition"), times) + _round_trips(times)

    def _traffic(self, launch, around):
        """Estimate the bytes that a launch reads and writes, from shapes."""
        if launch.kind != "fusion":
            return launch.bytes + sum(around[name].bytes for name in launch.inputs)
        fused = self.computations[launch.calls("calls")]
        users = collections.defaultdict(list)
        for op in fused.values():
            for name in op.inputs:
                users[name].append(op)

        def read_by(user, value):
            first = user.inputs[0] == value.name
            if user.kind == "bitcast":
                return read(user)
            if first and user.kind in _READS_A_PART:
                return user.bytes
            return 0 if first and user.kind in _WRITES_A_PART else value.bytes

        def read(value):
            return min(value.bytes, sum(read_by(user, value) for user in users[value.name]))

        def written(value):
            if value.kind in ("tuple", "bitcast"):
                return sum(written(fused[name]) for name in value.inputs)
            if value.kind in _WRITES_A_PART:
                return fused[value.inputs[_WRITES_A_PART[value.kind]]].bytes
            return value.bytes

        *_, root = fused.values()
        return written(root) + sum(read(op) for op in fused.values() if op.kind == "parameter")


def _round_trips(count):
    return collections.Counter(round_trips=count, us=count * ROUND_TRIP_US)
