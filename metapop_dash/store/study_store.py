"""What can be done with shared studies. Ids are as `read_id` gives them."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import Connection, delete, func, select

from ..language import tr
from . import rows
from .admission import Admitted, StoreLimits, admit
from .database import Database
from .ids import hash_of, key_fits, new_id, new_key
from .refusals import Conflict, Problem, Refusal, Unavailable, deleted_study, unknown_study
from .rows import Version
from .schema import studies, versions


@dataclass(frozen=True)
class Links:
    """A new study's id and key. The store cannot tell the key again."""

    study_id: str
    key: str = field(repr=False)


@dataclass(frozen=True)
class Heading:
    """All about one version but its content."""

    study_id: str
    key_hash: str = field(repr=False)
    version: Version
    latest: int


@dataclass(frozen=True)
class Summary:
    """A study in the keeper's list. `size` is the bytes of all its versions."""

    study_id: str
    latest: Version
    size: int


@dataclass(frozen=True)
class Usage:
    """How much the store holds."""

    studies: int
    size: int


def _key_hash(connection: Connection, study_id: str) -> str:
    key_hash = rows.key_hash_of(connection, study_id)
    if key_hash is None:
        raise unknown_study()
    return key_hash


def _require_key(connection: Connection, study_id: str, key: str) -> None:
    if not key_fits(key, _key_hash(connection, study_id)):
        reason = tr("Only the link for editing can change this study. You can save a copy of it.")
        raise Refusal(Problem.KEY, reason)


def _require_key_to_save(connection: Connection, study_id: str, key: str) -> None:
    if rows.key_hash_of(connection, study_id) is None:
        raise deleted_study()
    _require_key(connection, study_id, key)


class StudyStore:
    """Whatever it does not do is a `Refusal`, and changes nothing."""

    def __init__(self, database: Database, limits: StoreLimits) -> None:
        self.database = database
        self.limits = limits

    def create(self, text: str) -> Links:
        """Stores a study file's text as version 1."""
        study = admit(text, self.limits)
        key = new_key()
        with self.database.transaction(writing=True) as connection:
            study_id = new_id()
            while rows.key_hash_of(connection, study_id):
                study_id = new_id()
            rows.add_study(connection, study_id, hash_of(key))
            self._add(connection, study_id, 1, study)
        return Links(study_id, key)

    def save(self, study_id: str, key: str, text: str, base: int) -> int:
        """The new version's number. `base` is the version that the editor began from."""
        # Checking a study takes time. It is not done for a stranger, nor while others wait.
        with self.database.transaction() as connection:
            _require_key_to_save(connection, study_id, key)
        study = admit(text, self.limits)
        with self.database.transaction(writing=True) as connection:
            _require_key_to_save(connection, study_id, key)
            latest = rows.latest_of(connection, study_id)
            if base != latest:
                raise Conflict(latest)
            self._add(connection, study_id, latest + 1, study)
        return latest + 1

    def _add(self, connection: Connection, study_id: str, number: int, study: Admitted) -> None:
        if number > self.limits.versions:
            reason = tr(
                "This study has reached the server's limit on versions, which is {limit}. Save a copy, and go on with that.",
                limit=self.limits.versions,
            )
            raise Refusal(Problem.TOO_LARGE, reason)
        if rows.total_bytes(connection) + len(study.content) > self.limits.total_bytes:
            raise Unavailable(Problem.FULL, "the studies have reached METAPOP_DASH_MAX_STORE_MB")
        version = Version(number, datetime.now(UTC), study.title)
        rows.add_version(connection, study_id, version, study.content)

    def heading(self, study_id: str, number: int | None = None) -> Heading:
        """Of that version, or else of the latest."""
        with self.database.transaction() as connection:
            key_hash = _key_hash(connection, study_id)
            latest = rows.latest_of(connection, study_id)
            if number is not None and not 1 <= number <= latest:
                reason = tr(
                    "This study has no such version. Its latest is {latest}.", latest=latest
                )
                raise Refusal(Problem.UNKNOWN, reason)
            query = select(*rows.VERSION_COLUMNS).filter_by(
                study_id=study_id, number=number or latest
            )
            row = connection.execute(query).first()
        if row is None:
            raise unknown_study()
        return Heading(study_id, key_hash, rows.version_of(*row), latest)

    def content(self, study_id: str, number: int) -> bytes:
        """That version's file."""
        with self.database.transaction() as connection:
            content = rows.content_of(connection, study_id, number)
        if content is None:
            raise unknown_study()
        return content

    def versions(self, study_id: str) -> list[Version]:
        """The oldest first."""
        with self.database.transaction() as connection:
            history = rows.versions_of(connection, study_id)
        if not history:
            raise unknown_study()
        return history

    def delete(self, study_id: str, key: str) -> None:
        """Every version."""
        with self.database.transaction() as connection:
            _require_key(connection, study_id, key)
        self.delete_as_keeper(study_id)

    def delete_as_keeper(self, study_id: str) -> None:
        """Whoever can reach the database needs no key."""
        with self.database.transaction(writing=True) as connection:
            if not connection.execute(delete(studies).where(studies.c.id == study_id)).rowcount:
                raise unknown_study()
        self.database.erase_deleted()

    def summaries(self) -> list[Summary]:
        """Every study, with the one saved longest ago first."""
        totals = (
            select(
                versions.c.study_id,
                func.max(versions.c.number).label("latest"),
                func.sum(versions.c.size).label("size"),
            )
            .group_by(versions.c.study_id)
            .subquery()
        )
        query = (
            select(totals.c.study_id, totals.c.size, *rows.VERSION_COLUMNS)
            .where(versions.c.study_id == totals.c.study_id, versions.c.number == totals.c.latest)
            .order_by(versions.c.saved_at, versions.c.study_id)
        )
        with self.database.transaction() as connection:
            return [
                Summary(study_id, rows.version_of(*latest), int(size))
                for study_id, size, *latest in connection.execute(query)
            ]

    def usage(self) -> Usage:
        """Quick enough for each request for the metrics."""
        with self.database.transaction() as connection:
            count = connection.scalar(select(func.count()).select_from(studies))
            return Usage(count or 0, rows.total_bytes(connection))
