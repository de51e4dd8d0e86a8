"""The files below a prefix of an S3 bucket, through obstore."""

import configparser
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import ccalgs

_REQUESTS_AT_ONCE = 16
_RETRIES = {"max_retries": 6, "retry_timeout": timedelta(seconds=60)}
"""Enough for a server that is busy; one that is not there is reported within seconds."""
_PAUSES_AFTER_CONFLICTS = (0.05, 0.1, 0.2, 0.4, 0.8, 0)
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

            for pause in _PAUSES_AFTER_CONFLICTS:
                try:
                    client.put(self._path(key), data, mode="create")
                    return True
                except AlreadyExistsError:
                    # obstore raises this for a 409 too, which stores nothing and asks for a retry.
                    if (stored := self.read(key)) is not None:
                        return stored == data  # a retry after a lost answer meets its own object
                time.sleep(pause)
        raise OSError(f"the server keeps reporting a conflict (409) at {self.locate(key)}")

    def remove(self, key: str) -> None:
        with self._client() as client, suppress(FileNotFoundError):
            client.delete(self._path(key))

    def clear(self) -> None:
        _for_each(self.sizes(), self.remove)

    def copy_to(self, other: "BucketFiles", keys: Iterable[str]) -> None:
        """Within one bucket, and without a download."""
        with self._client() as client:
            _for_each(keys, lambda key: client.copy(self._path(key), other._path(key)))

    def _path(self, key: str) -> str:
        return f"{self._prefix}/{key}" if self._prefix else key

    @contextmanager
    def _client(self) -> Iterator[Any]:
        client = _connect(self._bucket, _environment())
        with _as_os_errors():
            yield client


@contextmanager
def _as_os_errors() -> Iterator[None]:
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
    """What obstore does not find in the environment by itself: the settings of an AWS profile."""
    profile = environment.get("AWS_PROFILE") or "default"
    config = _sections(environment.get("AWS_CONFIG_FILE", "~/.aws/config"))
    credentials = _sections(environment.get("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"))
    in_files = config.get("default", {}) if profile == "default" else {}
    in_files = in_files | config.get(f"profile {profile}", {}) | credentials.get(profile, {})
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
    settings = {key: in_files[name] for key, name in wanted.items() if name in in_files}
    endpoint = _endpoint(environment, in_files, config)
    return settings | ({"aws_endpoint_url_s3": endpoint} if endpoint else {})


def _endpoint(
    environment: Mapping[str, str], profile: dict[str, str], config: dict[str, dict[str, str]]
) -> str | None:
    """In the AWS SDKs' order: the environment first, and in each place S3's own setting first."""
    for variable in ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"):
        if environment.get(variable):
            return environment[variable]
    services = f"services {profile.get('services')}"
    if "services" in profile and services not in config:
        raise ccalgs.InputError(f"the AWS profile names [{services}], which the config file lacks")
    for section in (config.get(services, {}), profile):
        # The settings of one service are the indented lines below its name.
        if nested := re.search(r"^endpoint_url *= *(\S+)", section.get("s3", ""), re.MULTILINE):
            return nested[1]
    return profile.get("endpoint_url")


def _sections(file: str) -> dict[str, dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        parser.read(Path(file).expanduser(), encoding="utf-8-sig")
    except (configparser.Error, UnicodeError):
        # The parser's message would quote the line, which may hold a key.
        raise ccalgs.InputError(f"{file} is not a valid AWS settings file") from None
    return {" ".join(name.split()): dict(parser[name]) for name in parser.sections()}


def _environment() -> frozenset[tuple[str, str]]:
    return frozenset(item for item in os.environ.items() if item[0].startswith("AWS_"))


@lru_cache(maxsize=8)
def _connect(bucket: str, environment: frozenset[tuple[str, str]]) -> Any:
    if not find_spec("obstore"):
        raise ccalgs.InputError('a store on S3 needs obstore: pip install "ccalgs[s3]"')
    from obstore.store import S3Store

    settings: Any = settings_from(dict(environment))
    is_plain = settings.get("aws_endpoint_url_s3", "").startswith("http://")
    options: Any = {"client_options": {"allow_http": is_plain}, "retry_config": _RETRIES}
    with _as_os_errors():
        return S3Store(bucket, config=settings, **options)


def _for_each(items: Iterable[Any], request: Callable[[Any], object]) -> None:
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as threads:
        list(threads.map(request, items))
