"""The tests' server, with all that they need of one: each start costs ten seconds.

It speaks Cypher 25 where the version has it. Besides plain connections it takes encrypted ones from clients
with a certificate. The procedures of `Limits.java` give it limits for the length of a test.
"""

import hashlib
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

from lfm_neo4j.sandbox import Sandbox, launch
from lfm_neo4j.sandbox.maven import fetch_jars

COMPILER = "org.eclipse.jdt:ecj:3.43.0"  # the sandbox's Java has no compiler
SOURCE = Path(__file__).with_name("Limits.java")


def plugin_folder(version):
    """Holds `Limits.java`, compiled for that version. It is cached beside the server's jars."""
    java, jars = launch.fetch(version)
    folder = jars.with_name(f"limits-{version}-{hashlib.sha256(SOURCE.read_bytes()).hexdigest()[:12]}")
    if (folder / "limits.jar").exists():
        return folder
    compiler = jars.with_name(COMPILER.replace(":", "-"))
    if not compiler.is_dir():
        fetch_jars([COMPILER], compiler)
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as draft:
        classes = Path(draft, "classes")
        libraries = [option for jar in jars.glob("org.neo4j-*") for option in ("-cp", jar)]
        options = ["-17", "-proc:none", "-nowarn", "-d", classes, *libraries]
        subprocess.run([java, "-jar", *compiler.glob("*.jar"), *options, SOURCE], check=True)
        Path(shutil.make_archive(classes, "zip", classes)).replace(folder / "limits.jar")
    return folder


def write_certificates(folder):
    """An authority of our own, and what it has issued to the server and to a client."""
    authority = trustme.CA()
    (folder / "trusted").mkdir()
    authority.cert_pem.write_to_path(folder / "trusted" / "ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("client", "client.example")):
        issued = authority.issue_cert(identity)
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
        (folder / f"{name}.key").write_bytes(pkcs8(key))


def pkcs8(key, password=None):
    locked = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, locked)


def shared_server(version, folder):
    """A Sandbox, not yet started, whose certificates are written to `folder`."""
    write_certificates(folder)
    settings = {
        "server.directories.plugins": str(plugin_folder(version)),
        # Each test empties the database, after which the server would plan every statement anew.
        "dbms.cypher.min_replan_interval": "1h",
        "server.bolt.tls_level": "OPTIONAL",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": str(folder),
        "dbms.ssl.policy.bolt.private_key": "server.key",
        "dbms.ssl.policy.bolt.public_certificate": "server.pem",
        "dbms.ssl.policy.bolt.client_auth": "REQUIRE",
    }
    if launch.release(version) >= (2025, 6):
        settings["db.query.default_language"] = "CYPHER_25"
    return Sandbox(version, heap="512m", settings=settings)


def certificates(server):
    return Path(server.settings["dbms.ssl.policy.bolt.base_directory"])


@contextmanager
def setting(driver, name, value):
    """The server has that value for one of its dynamic settings."""
    before = driver.execute_query("SHOW SETTINGS $name YIELD value", name=name).records[0][0]
    driver.execute_query("CALL limits.set($name, $value)", name=name, value=value)
    try:
        yield
    finally:
        driver.execute_query("CALL limits.set($name, $value)", name=name, value=before)


@contextmanager
def cap(driver, nodes=10**9, relationships=10**9):
    """The database takes no more nodes and relationships than these."""
    driver.execute_query("CALL limits.cap($nodes, $links)", nodes=nodes, links=relationships)
    try:
        yield
    finally:
        driver.execute_query("CALL limits.cap(null, null)")


@contextmanager
def refusing(driver, status):
    """Each write fails with that status."""
    driver.execute_query("CALL limits.refuse($status)", status=status)
    try:
        yield
    finally:
        driver.execute_query("CALL limits.refuse(null)")
