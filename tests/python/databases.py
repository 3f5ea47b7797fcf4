"""Databases that tests run SQL on. The servers live in a temporary folder, on a Unix socket."""

import contextlib
import datetime as dt
import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path

import duckdb
import pytest

# Not UTC, so that SQL which forgets the zone gives wrong answers.
SESSION_ZONE = dt.timezone(dt.timedelta(hours=-8))
TYPES = {
    "double": {"postgres": "DOUBLE PRECISION", None: "DOUBLE"},
    "float": {"postgres": "REAL", None: "FLOAT"},
    "instant": {"mysql": "DATETIME(6)", None: "TIMESTAMP"},
    "zoned": {"mysql": "TIMESTAMP(6) NULL", None: "TIMESTAMPTZ"},
    "duration": {"mysql": "TIME(6)", None: "INTERVAL"},
}
SPARK_TYPES = {
    "TEXT": "STRING",
    "TIME": "STRING",
    "instant": "TIMESTAMP",
    "zoned": "TIMESTAMP",
    "duration": "INTERVAL DAY TO SECOND",
}


class Database:
    def __init__(self, dialect, connection):
        self.dialect, self.cursor = dialect, connection.cursor()

    def run(self, sql):
        self.cursor.execute(sql)
        return self.cursor.fetchall()

    def _stored(self, value):
        if self.dialect == "sqlite" and isinstance(value, dt.date | dt.time):
            return str(value)
        if self.dialect == "mysql" and getattr(value, "tzinfo", None):
            return value.astimezone(SESSION_ZONE).replace(tzinfo=None)
        return value

    def load(self, name, kind, values):
        """Makes a table t of a row number and this column."""
        quote = "`" if self.dialect == "mysql" else '"'
        types = TYPES.get(kind, {None: kind})
        column = quote + name.replace(quote, 2 * quote) + quote
        mark = "?" if self.dialect in ("sqlite", "duckdb") else "%s"
        self.cursor.execute("DROP TABLE IF EXISTS t")
        self.cursor.execute(
            f"CREATE TABLE t (n INT, {column} {types.get(self.dialect, types[None])})"
        )
        rows = [(n, self._stored(value)) for n, value in enumerate(values)]
        self.cursor.executemany(f"INSERT INTO t VALUES ({mark}, {mark})", rows)


def _program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    if found is None or not hasattr(os, "geteuid"):
        pytest.skip(f"{name} is not installed, or needs Unix sockets")
    return found


@contextlib.contextmanager
def _server(commands, connect):
    """Runs the commands that a folder gives: one to set up, and one to serve."""
    # Neither server runs as root, and a socket's path must be short.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)
        log = Path(folder, "log")
        set_up, serve = commands(folder)
        with log.open("w") as output:
            options = {"user": user, "cwd": folder, "stdout": output, "stderr": output}
            assert subprocess.run(set_up, **options).returncode == 0, log.read_text()
            process = subprocess.Popen(serve, **options)
        try:
            deadline = time.monotonic() + 120
            while (connection := connect(folder)) is None:
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            with contextlib.closing(connection):
                yield connection
        finally:
            process.terminate()
            process.wait()


def _postgres():
    psycopg = pytest.importorskip("psycopg")
    initdb = _program("initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin")))
    server = Path(initdb).resolve().with_name("postgres")

    def commands(folder):
        set_up = [initdb, "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "-N"]
        serve = [server, "-D", "data", "-k", folder, "-h", "", "-F", "-c", "timezone=Etc/GMT+8"]
        return [*set_up, "--no-locale"], serve

    def connect(folder):
        with contextlib.suppress(psycopg.OperationalError):
            # A prepared INSERT would keep the types of an earlier table.
            return psycopg.connect(
                host=folder,
                user="tester",
                dbname="postgres",
                autocommit=True,
                prepare_threshold=None,
            )

    return _server(commands, connect)


def _mariadb():
    pymysql = pytest.importorskip("pymysql")
    server, install = _program("mariadbd", "/usr/sbin"), _program("mariadb-install-db")

    def commands(folder):
        common = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M"]
        serve = [f"--socket={folder}/socket", "--skip-networking", "--default-time-zone=-08:00"]
        return (
            [install, *common, "--auth-root-authentication-method=normal"],
            [server, *common, *serve, "--character-set-server=utf8mb4"],
        )

    def connect(folder):
        if not Path(folder, "socket").exists():
            return None
        connection = pymysql.connect(unix_socket=f"{folder}/socket", user="root", autocommit=True)
        connection.query("CREATE DATABASE checks")
        connection.select_db("checks")
        return connection

    return _server(commands, connect)


class Spark:
    """A local session, behind the methods of `Database`."""

    dialect = "spark"

    def __init__(self, session):
        self.session = session

    def run(self, sql):
        return self.session.sql(sql).collect()

    def load(self, name, kind, values):
        from pyspark.sql.types import StructType, _parse_datatype_string

        if kind == "TIME":
            values = [value and str(value) for value in values]
        if kind == "instant":  # or pyspark takes them to be in this machine's zone
            values = [value and value.replace(tzinfo=SESSION_ZONE) for value in values]
        if kind == "double":
            values = [None if value is None else float(value) for value in values]
        own = _parse_datatype_string(SPARK_TYPES.get(kind, kind))
        schema = StructType().add("n", "integer").add(name, own)
        self.session.createDataFrame(list(enumerate(values)), schema).createOrReplaceTempView("t")


def _spark():
    from pyspark.sql import SparkSession

    options = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "-08:00",
        "spark.sql.warehouse.dir": tempfile.gettempdir(),
    }
    # Every test shares the one session, which ends with the process.
    return Spark(SparkSession.builder.master("local[2]").config(map=options).getOrCreate())


@contextlib.contextmanager
def opened(dialect):
    if dialect == "spark":
        yield _spark()
        return
    start = {
        "sqlite": lambda: contextlib.closing(sqlite3.connect(":memory:")),
        "duckdb": duckdb.connect,
        "postgres": _postgres,
        "mysql": _mariadb,
    }[dialect]
    with start() as connection:
        database = Database(dialect, connection)
        if dialect == "duckdb":
            database.cursor.execute("SET TimeZone = 'Etc/GMT+8'")
        yield database
