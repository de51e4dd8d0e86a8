"""One Zarr v3 array: its metadata, the names of its chunks, and their bytes.

The store encodes chunks itself because it records a chunk's checksum before it writes the chunk.
Zarr reads them back in `open_cube`.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, Zstd

KEY_ENCODINGS = (
    {"name": "default", "configuration": {"separator": "."}},
    {"name": "default", "configuration": {"separator": "/"}},
    {"name": "v2", "configuration": {"separator": "."}},
)
_MEANING = ("shape", "data_type", "chunk_grid", "chunk_key_encoding", "fill_value", "codecs")


class ZarrArray:
    def __init__(self, name: str, metadata: dict[str, Any]) -> None:
        self.name, self.metadata = name, metadata
        self.dimensions: list[str] = list(metadata.get("dimension_names") or [])
        self.shape = tuple(metadata["shape"])
        self.chunks = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"])
        self.attrs: dict[str, Any] = metadata.get("attributes", {})
        self._has_checksum = metadata["codecs"][-1]["name"] == "crc32c"

    @classmethod
    def new(
        cls,
        name: str,
        sizes: Mapping[str, int],
        chunks: Sequence[int],
        dtype: np.dtype,
        fill: Any,
        attrs: dict[str, Any],
        key_encoding: dict[str, Any],
    ) -> "ZarrArray":
        is_text = dtype.kind in "OUT"
        if is_text:
            serializer = {"name": "vlen-utf8", "configuration": {}}
        else:
            serializer = {"name": "bytes", "configuration": {"endian": "little"}}
        metadata = {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(sizes.values()),
            "dimension_names": list(sizes),
            "data_type": "string" if is_text else dtype.name,
            "fill_value": "NaN" if fill != fill else fill,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunks)}},
            "chunk_key_encoding": key_encoding,
            "codecs": [
                serializer if dtype.itemsize > 1 else {"name": "bytes"},
                {"name": "zstd", "configuration": {"level": 0, "checksum": False}},
                {"name": "crc32c"},
            ],
            "attributes": attrs,
        }
        return cls(name, metadata)

    @cached_property
    def dtype(self) -> np.dtype:
        name = self.metadata["data_type"]
        return np.dtype(object) if name == "string" else np.dtype(name).newbyteorder("<")

    def key(self, index: Sequence[int]) -> str:
        """The file of the chunk at this place among the chunks."""
        encoding = self.metadata["chunk_key_encoding"]
        parts = ["c", *index] if encoding["name"] == "default" else index or [0]
        return f"{self.name}/" + encoding["configuration"]["separator"].join(map(str, parts))

    def blank_chunk(self) -> np.ndarray:
        """What a chunk that was never written holds."""
        fill = self.metadata["fill_value"]
        return np.full(self.chunks, math.nan if fill == "NaN" else fill, self.dtype)

    def encode(self, values: np.ndarray) -> bytes:
        if values.shape != self.chunks:  # at the array's edge
            chunk = self.blank_chunk()
            chunk[tuple(map(slice, values.shape))] = values
            values = chunk
        values = np.ascontiguousarray(values, self.dtype)
        serialized = VLenUTF8().encode(values) if self.dtype.kind == "O" else values.tobytes()
        compressed = bytes(Zstd().encode(serialized))
        return compressed + _crc32c(compressed)

    def decode(self, data: bytes) -> np.ndarray:
        """A whole chunk. Raises ValueError if these bytes are none."""
        compressed = data[:-4] if self._has_checksum else data
        if self._has_checksum and data[-4:] != _crc32c(compressed):
            raise ValueError("the chunk does not match its checksum")
        try:
            serialized = Zstd().decode(compressed)
        except (RuntimeError, MemoryError, OverflowError) as error:
            raise ValueError(str(error)) from None
        if self.dtype.kind == "O":
            return VLenUTF8().decode(serialized).reshape(self.chunks)
        return np.frombuffer(serialized, self.dtype).reshape(self.chunks).copy()

    def is_described_by(self, metadata: Any) -> bool:
        """Whether a reader with that metadata gets the same values. It may have more attributes."""
        try:
            other = ZarrArray(self.name, metadata)
            return (
                all(metadata[key] == self.metadata[key] for key in _MEANING)
                and other.dimensions == self.dimensions
                and all(other.attrs[key] == value for key, value in self.attrs.items())
            )
        except (KeyError, TypeError, IndexError, AttributeError):
            return False


def _crc32c(data: bytes) -> bytes:
    return int(google_crc32c.value(data)).to_bytes(4, "little")
