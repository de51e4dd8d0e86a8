"""The files below a prefix of an S3 bucket, through obstore."""

import configparser
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ccalgs

if TYPE_CHECKING:
    from zarr.abc.store import Store

_REQUESTS_AT_ONCE = 16
_RETRIES = {"max_retries": 6, "retry_timeout": timedelta(seconds=60)}
"""Enough for a server that is busy; one that is not there is reported within seconds."""
_CREDENTIAL_SOURCES = (
    {"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"},
    {"AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"},
    {"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"},
    {"AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"},
    {"AWS_METADATA_ENDPOINT"},
)
"""The sets of variables from which obstore gets credentials."""


class BucketFiles:
    """S3 stores an object whole and durably before it answers, so nothing needs syncing."""

    def __init__(self, bucket: str, prefix: str) -> None:
        self._bucket, self._prefix = bucket, prefix.strip("/")

    def __str__(self) -> str:
        return f"s3://{self._bucket}/{self._prefix}".rstrip("/")

    def below(self, name: str) -> "BucketFiles":
        return BucketFiles(self._bucket, self._path(name))

    def locate(self, key: str) -> str:
        return f"{self}/{key}"

    def read(self, key: str) -> bytes | None:
        with self._client() as client:
            try:
                return bytes(client.get(self._path(key)).bytes())
            except FileNotFoundError:
                return None

    def sizes(self) -> dict[str, int]:
        start = len(self._path(""))
        with self._client() as client:
            pages = client.list(self._prefix or None, chunk_size=1000)
            return {entry["path"][start:]: entry["size"] for page in pages for entry in page}

    def write(self, *steps: Mapping[str, bytes]) -> None:
        with self._client() as client:
            for step in steps:
                _for_each(step.items(), lambda file: client.put(self._path(file[0]), file[1]))

    def upload(self, key: str, path: Path) -> None:
        """A file of any size."""
        with self._client() as client:
            client.put(self._path(key), path)

    def create(self, key: str, data: bytes) -> bool:
        with self._client() as client:
            from obstore.exceptions import AlreadyExistsError

            try:
                client.put(self._path(key), data, mode="create")
            except AlreadyExistsError:
                return self.read(key) == data  # a retry after a lost answer meets its own object
            return True

    def remove(self, key: str) -> None:
        with self._client() as client, suppress(FileNotFoundError):
            client.delete(self._path(key))

    def clear(self) -> None:
        _for_each(self.sizes(), self.remove)

    def copy_to(self, other: "BucketFiles", keys: Iterable[str]) -> None:
        """Within one bucket, and without a download."""
        with self._client() as client:
            _for_each(keys, lambda key: client.copy(self._path(key), other._path(key)))

    def as_zarr_store(self) -> "Store":
        from zarr.storage import ObjectStore

        return ObjectStore(_connect(self._bucket, self._prefix, _environment()), read_only=True)

    def _path(self, key: str) -> str:
        return f"{self._prefix}/{key}" if self._prefix else key

    @contextmanager
    def _client(self) -> Iterator[Any]:
        client = _connect(self._bucket, None, _environment())
        with as_os_errors():
            yield client


@contextmanager
def as_os_errors() -> Iterator[None]:
    """Turn obstore's pages of debugging text into one line with the server's reason."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, FileNotFoundError) or "obstore" in type(error).__module__):
            raise
        text = str(error)
        reason = re.search(r"<Code>(.*?)</Code>.*?<Message>(.*?)</Message>", text, re.DOTALL)
        raise OSError(": ".join(reason.groups()) if reason else text.splitlines()[0]) from None


def settings_from(environment: Mapping[str, str]) -> dict[str, str]:
    """What obstore does not find in the environment by itself: the keys of an AWS profile."""
    profile = environment.get("AWS_PROFILE", "default")
    in_files = _section(
        environment.get("AWS_CONFIG_FILE", "~/.aws/config"),
        profile if profile == "default" else f"profile {profile}",
    ) | _section(environment.get("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"), profile)
    wanted = {}
    given = {name for name, value in environment.items() if value}
    is_public = environment.get("AWS_SKIP_SIGNATURE", "").lower() in ("true", "1", "yes", "on")
    if not (is_public or any(source <= given for source in _CREDENTIAL_SOURCES)):
        if not {"aws_access_key_id", "aws_secret_access_key"} <= in_files.keys():
            # obstore would go on to ask a cloud's metadata service, and elsewhere wait in vain.
            raise ccalgs.InputError(
                "found no credentials for S3: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
                f"give the AWS profile {profile!r} keys; AWS_SKIP_SIGNATURE=true reads a public "
                "bucket"
            )
        keys = ("access_key_id", "secret_access_key", "session_token")
        wanted = {key: f"aws_{key}" for key in keys}
    if not any(name in environment for name in ("AWS_REGION", "AWS_DEFAULT_REGION")):
        wanted["region"] = "region"
    if not any(name.startswith("AWS_ENDPOINT") for name in environment):
        wanted["endpoint"] = "endpoint_url"
    return {key: in_files[name] for key, name in wanted.items() if name in in_files}


def _section(file: str, name: str) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        parser.read(Path(file).expanduser(), encoding="utf-8")
    except (configparser.Error, UnicodeError):
        # The parser's message would quote the line, which may hold a key.
        raise ccalgs.InputError(f"{file} is not a valid AWS settings file") from None
    return dict(parser[name]) if parser.has_section(name) else {}


def _environment() -> frozenset[tuple[str, str]]:
    return frozenset(item for item in os.environ.items() if item[0].startswith("AWS_"))


@lru_cache(maxsize=8)
def _connect(bucket: str, prefix: str | None, environment: frozenset[tuple[str, str]]) -> Any:
    if not find_spec("obstore"):
        raise ccalgs.InputError('a store on S3 needs obstore: pip install "ccalgs[s3]"')
    from obstore.store import S3Store

    variables = dict(environment)
    settings: Any = settings_from(variables)
    endpoints = [value for name, value in variables.items() if name.startswith("AWS_ENDPOINT")]
    is_plain = any(url.startswith("http://") for url in [*endpoints, settings.get("endpoint", "")])
    options: Any = {"client_options": {"allow_http": is_plain}, "retry_config": _RETRIES}
    with as_os_errors():
        return S3Store(bucket, prefix=prefix, config=settings, **options)


def _for_each(items: Iterable[Any], request: Callable[[Any], object]) -> None:
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as threads:
        list(threads.map(request, items))
