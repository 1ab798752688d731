"""Running the trained networks with onnxruntime."""

from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ..model.array_types import Floats, Numbers

NetworkName: TypeAlias = Literal[
    "tracker/evidence", "tracker/selection", "echo/rhythm", "echo/trust"
]


def weights_path(name: NetworkName) -> Path:
    return Path(__file__).parent / f"{name}.onnx"


def run_network(name: NetworkName, **inputs: Numbers) -> list[Floats]:
    """The inputs and outputs are those of one example, without an axis for the batch."""
    outputs = _session(name).run(None, {key: value[None] for key, value in inputs.items()})
    return [output[0] for output in outputs]


@cache
def _session(name: NetworkName) -> Any:
    # Imported on use, so that the other methods do not wait for it.
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # Blocks already run on all cores. One thread also gives the same sums on every machine size.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # The arena would keep the memory of the largest run for ever.
    options.enable_cpu_mem_arena = False
    content = weights_path(name).read_bytes()
    return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
