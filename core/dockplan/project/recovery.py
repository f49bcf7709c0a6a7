"""The copy of unsaved work: a folder with a file for each table, so that only new tables are ever written.

It has a project's manifest, in project.json. Tables are Arrow files, and hold the same columns as a project's.
"""

import json
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import feather

from dockplan.arrays import Ints
from dockplan.errors import InputError
from dockplan.formats.columns import as_json, decoded, encoded
from dockplan.formats.geopackage import SHAPE
from dockplan.formats.project_file.layers import Json, Packer, Unpacker
from dockplan.formats.writing import replacing
from dockplan.layers.layer import WGS84, Layer, is_spatial
from dockplan.project.persistence import SavedProject, packed_project, unpacked_project

INDEX = "project.json"
_FORMAT = 1
# Making shapes into bytes keeps other threads waiting, so it is done for so many at a time.
_SHAPES_AT_ONCE = 2000

Written = dict[int, tuple[pd.DataFrame, Json]]
"""By a frame's identity: the frame, which is never changed in place, and its entry in the manifest."""


class RecoveryCopy:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: Written = {}

    def write(self, project: SavedProject) -> None:
        """The index is replaced last, so a kill leaves the earlier copy whole."""
        self.folder.mkdir(parents=True, exist_ok=True)
        manifest: Json = {"format": _FORMAT, "tables": {}, "layers": {}, "view": project.view}
        arrays: list[bytes] = []
        packer = _FolderPacker(self.folder, manifest, arrays, self._written)
        manifest |= packed_project(project, packer)

        manifest["arrays"] = [f"{zlib.crc32(array):08x}{zlib.adler32(array):08x}.npy.z" for array in arrays]
        for name, array in zip(manifest["arrays"], arrays, strict=True):
            if not (self.folder / name).exists():
                with replacing(self.folder / name) as draft:
                    draft.write_bytes(array)
        with replacing(self.folder / INDEX) as draft:
            draft.write_text(json.dumps(manifest, default=as_json), encoding="utf-8")

        self._written = packer.written
        needed = {*manifest["arrays"], *(table["file"] for table in manifest["tables"].values())}
        for file in (*self.folder.glob("*.arrow"), *self.folder.glob("*.npy.z")):
            if file.name not in needed:
                file.unlink()


def open_recovery_copy(index: Path, check: Callable[[], None] = lambda: None) -> SavedProject:
    try:
        manifest = json.loads(index.read_text(encoding="utf-8"))
        if manifest["format"] > _FORMAT:
            raise InputError("That unsaved work was kept by a newer Dockplan. Upgrade to recover it.")
        arrays = dict(enumerate((index.parent / name).read_bytes() for name in manifest["arrays"]))
        return unpacked_project(manifest, _FolderUnpacker(index.parent, manifest, arrays), None, check)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OSError) as error:
        raise InputError(f"The copy in {index.parent} is damaged ({type(error).__name__}: {error}).") from None


class _FolderPacker(Packer):
    def __init__(self, folder: Path, manifest: Json, arrays: list[bytes], earlier: Written) -> None:
        super().__init__(folder, manifest, arrays)
        self._earlier = earlier
        self.written: Written = {}

    def table(self, frame: pd.DataFrame, name: str, owner: Layer | None = None) -> str:
        _, entry = self.written.get(id(frame)) or self._earlier.get(id(frame)) or (None, None)
        if entry is None or not (self._draft / entry["file"]).exists():
            entry = self._write(frame)
        self.written[id(frame)] = frame, entry
        name = f"{name} {len(self._manifest['tables'])}"
        self._manifest["tables"][name] = entry
        return name

    def _write(self, frame: pd.DataFrame) -> Json:
        (table, columns), file = encoded(frame), f"{uuid.uuid4().hex}.arrow"
        if is_spatial(frame):
            blocks = np.array_split(frame.geometry.to_numpy(), len(frame) // _SHAPES_AT_ONCE + 1)
            shapes = [pa.array(shapely.to_wkb(block), pa.binary()) for block in blocks]
            table = table.append_column(SHAPE, pa.chunked_array(shapes))
        feather.write_feather(table, self._draft / file)
        return {"file": file, "rows": len(frame), "columns": columns, "order": [str(name) for name in frame.columns]}

    def _for_other_programs(self, layer: Layer, name: str) -> None:
        """No other program opens this copy."""


class _FolderUnpacker(Unpacker):
    def _tables_touched(self) -> tuple[set[str], set[str]]:
        return set(), set()

    def _rows(self, name: str) -> tuple[pd.DataFrame, Ints]:
        entry = self._manifest["tables"][name]
        table = feather.read_table(self._path / entry["file"], memory_map=False)
        if SHAPE in table.column_names:
            shapes = shapely.from_wkb(table[SHAPE].to_numpy())
            frame = gpd.GeoDataFrame(decoded(table.drop_columns(SHAPE), entry["columns"]), geometry=shapes, crs=WGS84)
        else:
            frame = decoded(table, entry["columns"])
        return frame[entry["order"]], np.arange(len(frame))
