"""What a config may hold."""

from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

MAX_SEEDS = 10_000_000
MAX_DATASETS = 100_000
MAX_ALGORITHMS = 10_000


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one. From Python, ranges and arrays are lists too."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple | range) else [value]


def distinct(values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError("needs at least one value")
    if len(set(values)) < len(values):
        raise ValueError(f"lists {Counter(values).most_common(1)[0][0]!r} more than once")
    return values


def _named_tables(given: Any) -> list[Any]:
    return [each if isinstance(each, dict) else {"name": each} for each in listed(given)]


def _error_rate(p: float) -> float:
    if not 0 <= p < 0.5:
        raise ValueError(f"{p:g} is outside [0, 0.5)")
    return abs(p)  # -0.0 is 0


_Listed, _Distinct = BeforeValidator(listed), AfterValidator(distinct)
_NamedTables = BeforeValidator(_named_tables)
_Count = Annotated[int, Field(ge=1, lt=2**31)]
_Seed = Annotated[int, Field(ge=0, lt=2**63)]
_Label = Annotated[str, Field(min_length=1)]


class Table(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


class QuotaTable(Table):
    lower: Any = None
    upper: Any = None


class AlgorithmTable(Table):
    """Keys other than these are the algorithm's own parameters."""

    model_config = ConfigDict(extra="allow")
    name: str | Callable[..., Any]
    label: _Label | None = None
    quota: QuotaTable | None = None


class NoiseTable(Table):
    """Keys other than these are the voter model's own parameters."""

    model_config = ConfigDict(extra="allow")
    name: str | Callable[..., Any]
    label: _Label | None = None


class GridTable(Table):
    algorithm: Annotated[list[AlgorithmTable], Field(min_length=1), _NamedTables]
    k: Annotated[list[_Count], _Listed, _Distinct]
    M: Annotated[list[Annotated[float, Field(gt=0, le=1e12)]], _Listed, _Distinct] = [1.0]
    p: Annotated[list[Annotated[float, AfterValidator(_error_rate)]], _Listed, _Distinct] = [0.0]
    t: Annotated[list[_Count], _Listed, _Distinct] = [20]
    noise: Annotated[list[NoiseTable], Field(min_length=1), _NamedTables] = [
        NoiseTable(name="independent")
    ]
    seed: Annotated[list[_Seed], _Distinct] = [0]

    @field_validator("seed", mode="wrap")
    @classmethod
    def _count_or_list(cls, given: Any, check_each: Callable[[Any], Any]) -> list[Any]:
        if type(given) is int:
            if not 1 <= given <= MAX_SEEDS:
                raise ValueError(f"a count of seeds must be from 1 to {MAX_SEEDS:,}; got {given:,}")
            return list(range(given))
        return check_each(listed(given))


class MetricTable(Table):
    name: str | Callable[..., Any]
    label: _Label | None = None


class DatasetTable(Table):
    group: _Label | None = None
    categories: _Label | _Count | None = None
    count: Annotated[int, Field(ge=1, le=MAX_DATASETS)] = 1
    seed: Annotated[int, Field(ge=0, lt=2**62)] = 0
    unseen: Literal["no", "estimate"] = "no"
    exposure: _Label | Annotated[list[_Label], _Distinct] = "none"


class ReadTable(DatasetTable):
    """Keys that are declared from here down go to `ccalgs.read`, which checks them."""

    preprocess: Literal["none", "paper"] = "none"
    keep_rejected: bool = False
    keep_meta: bool = False
    agree_sign: Any = None
    exclude_voters: Any = None


class PolisTable(ReadTable):
    polis: Annotated[list[str], _Listed, _Distinct]


class FilesTable(ReadTable):
    files: Annotated[list[_Label], _Listed, _Distinct]
    approve: Any = None
    candidates: Any = None
    ignore: Any = None
    question: Any = None
    layout: Any = None
    sheet: Any = None
    encoding: Any = None


class ModelTable(DatasetTable):
    """Keys other than these are the model's own parameters, each a value or a list."""

    model_config = ConfigDict(extra="allow")
    model: str | Callable[..., Any]


class RangeTable(Table):
    """Stands for a model's parameter that is sampled."""

    between: Annotated[list[float], _Listed, Field(min_length=2, max_length=2)]
    log: bool = False
    integer: bool = False


class ElectionTable(DatasetTable):
    """From Python only."""

    election: Any
    label: _Label | None = None


class ClusterTable(Table):
    """Keys other than these go to dask-jobqueue."""

    model_config = ConfigDict(extra="allow")
    kind: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"]
    jobs: _Count


class TopTable(Table):
    grid: Any
    datasets: Annotated[list[dict[str, Any]], Field(min_length=1)]
    metrics: Annotated[list[MetricTable], _NamedTables] = []
    records: Annotated[list[_Label], _Listed] = []
    cluster: ClusterTable | None = None
    cell_timeout: Annotated[float, Field(gt=0, le=1e9)] | None = None
    max_queries: Annotated[float, Field(ge=1, le=1e18)] = 1e10


DATASET_TABLES: dict[str, type[DatasetTable]] = {
    "polis": PolisTable,
    "files": FilesTable,
    "model": ModelTable,
    "election": ElectionTable,
}
