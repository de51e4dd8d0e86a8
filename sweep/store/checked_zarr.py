"""The store as Zarr reads it for a lazy cube, with every chunk checked as it is loaded."""

from typing import Any

from zarr.abc.store import Store
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import WrapperStore

from sweep.store.arrays import Arrays, DamagedFileError
from sweep.store.manifest import Manifest, StoreChangedError
from sweep.store.opening import fault_of


class CheckedStore(WrapperStore[Store]):
    def __init__(self, store: Store, arrays: Arrays) -> None:
        super().__init__(store)
        self._arrays = arrays

    def _with_store(self, store: Store) -> "CheckedStore":
        return CheckedStore(store, self._arrays)

    def __repr__(self) -> str:
        return f"CheckedStore({self._arrays.files})"

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: Any = None
    ) -> Buffer | None:
        name, _, rest = key.partition("/")
        buffer = await super().get(key, prototype, byte_range)
        if name not in self._arrays.layout.variables or not rest.startswith("c"):
            return buffer
        data = None if buffer is None else buffer.to_bytes()
        if self._arrays.manifest is None:
            self._check_without_checksums(name, key, data)
        elif not self._arrays.manifest.accepts(key, data):
            data = self._arrays.checked_bytes(key)
            return None if data is None else prototype.buffer.from_bytes(data)
        return buffer

    def _check_without_checksums(self, name: str, key: str, data: bytes | None) -> None:
        files = self._arrays.files
        if Manifest.read(files):  # a run has put a new store in its place
            raise StoreChangedError(files)
        try:
            if data is not None:
                self._arrays.layout.variables[name].decode(data)
        except ValueError:
            raise DamagedFileError(files, key, fault_of(data)) from None
