"""Encryption, certificates and tokens, against a server that offers TLS to clients with a certificate."""

import socket
import ssl
import threading
from contextlib import suppress

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from lfm_neo4j.cli.connection import _connection
from tests.cli.test_bad_input import assert_refused
from tests.database.servers import certificates, pkcs8
from tests.proxy import Proxy
from tests.stores import blocks, cliques, put

CA = ["--ca-cert", "trusted/ca.pem"]
CLIENT = ["--client-cert", "client.pem", "--client-key", "client.key"]


@pytest.fixture
def status(cli, server, monkeypatch):
    """`status` with that scheme and those options, in the folder of the certificates."""
    monkeypatch.chdir(certificates(server))
    return lambda scheme, *options: cli("status", "--uri", f"{scheme}://127.0.0.1:{server.port}", *options)


def logged_in(outcome):
    return "No analysis named" in outcome.text


@pytest.mark.e2e
def test_a_run_over_tls_with_our_own_authority_and_a_client_certificate(cli, server, driver, monkeypatch):
    monkeypatch.chdir(certificates(server))
    put(driver, cliques(*blocks(3)))
    outcome = cli("run", "--alpha", 1, "--json", "--uri", f"neo4j+s://127.0.0.1:{server.port}", *CA, *CLIENT)
    assert outcome.json["nodes"] == 18


@pytest.mark.parametrize(
    ("scheme", "options"), [("bolt+s", CA + CLIENT), ("bolt+ssc", CLIENT), ("neo4j+ssc", CLIENT)]
)
def test_the_other_schemes_encrypt_too(status, scheme, options):
    assert logged_in(status(scheme, *options))


@pytest.mark.parametrize(
    ("scheme", "options", "words", "code"),
    [
        ("bolt+s", [], ["certificate is not trusted", "--ca-cert", "+ssc"], 1),
        ("neo4j+s", CLIENT, ["certificate is not trusted", "--ca-cert"], 1),
        ("neo4j+s", CA, ["client certificate", "--client-cert"], 1),
        ("bolt+ssc", [], ["client certificate", "--client-cert"], 1),
        ("bolt", CA, ["--ca-cert", "not encrypted", "neo4j+s://"], 2),
        ("bolt", CLIENT, ["--client-cert", "not encrypted"], 2),
        ("bolt+ssc", CA, ["--ca-cert", "checks no certificate"], 2),
        ("bolt+s", ["--ca-cert", "absent.pem"], ["--ca-cert absent.pem", "No such file"], 2),
        ("bolt+s", ["--ca-cert", "client.key"], ["--ca-cert", "no certificate"], 2),
        ("bolt+s", ["--client-cert", "client.pem"], ["--client-key", "no matching pair"], 2),
        ("bolt+s", [*CLIENT[:3], "server.key"], ["--client-key", "no matching pair"], 2),
        ("bolt+s", CLIENT[2:], ["--client-key", "needs its certificate"], 2),
        ("bolt", ["--bearer-token-file", "absent"], ["--bearer-token-file absent", "No such file"], 2),
        ("bolt", ["--bearer-token", "secret"], ["no bearer token", "--password"], 2),
    ],
)
def test_the_cause_is_named(status, scheme, options, words, code):
    assert_refused(status(scheme, *options), words, code)


def test_a_certificate_for_another_host_or_from_a_stranger(cli, status, server, tmp_path):
    outcome = cli("status", "--uri", f"bolt+s://localhost:{server.port}", *CA, *CLIENT)
    assert_refused(outcome, ["not trusted", "'localhost'", "host name"], 1)
    trustme.CA().issue_cert("client.example").private_key_and_cert_chain_pem.write_to_path(tmp_path / "both")
    assert_refused(status("bolt+s", *CA, "--client-cert", tmp_path / "both"), ["--client-cert"], 1)


def test_variables_name_the_files_and_unlock_the_key(status, server, tmp_path, monkeypatch):
    key = serialization.load_pem_private_key((certificates(server) / "client.key").read_bytes(), None)
    (tmp_path / "locked.key").write_bytes(pkcs8(key, b"secret words"))
    files = {"CA_CERT": "trusted/ca.pem", "CLIENT_CERT": "client.pem", "CLIENT_KEY": tmp_path / "locked.key"}
    for name, path in files.items():
        monkeypatch.setenv(f"NEO4J_{name}", str(path))
    assert_refused(status("bolt+s"), ["encrypted", "NEO4J_CLIENT_KEY_PASSWORD"])
    monkeypatch.setenv("NEO4J_CLIENT_KEY_PASSWORD", "secret but wrong")
    assert_refused(status("bolt+s"), ["NEO4J_CLIENT_KEY_PASSWORD"])
    monkeypatch.setenv("NEO4J_CLIENT_KEY_PASSWORD", "secret words")
    assert logged_in(status("bolt+s"))


@pytest.mark.parametrize(("scheme", "words"), [("bolt+s", "not with TLS"), ("bolt", "requires encryption")])
def test_a_port_that_hangs_up_on_the_greeting(offline_cli, scheme, words):
    """That is what Neo4j does to TLS where it has none, and to a plain greeting where it requires TLS."""

    def hang_up():
        with suppress(OSError, ssl.SSLError), listener.accept()[0] as client:
            client.recv(65536)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=hang_up, daemon=True).start()
        outcome = offline_cli("status", "--uri", f"{scheme}://127.0.0.1:{listener.getsockname()[1]}")
    assert_refused(outcome, [words], 1)


def test_a_token_from_a_file_reaches_the_server_in_place_of_the_password(cli, server, tmp_path):
    (tmp_path / "token").write_text("secret.token\n")
    with Proxy(server.port, lambda _: None) as proxy:
        outcome = cli("status", "--uri", proxy.uri, "--bearer-token-file", tmp_path / "token")
    assert_refused(outcome, ["no bearer token"])
    assert b"\x86bearer" in proxy.greetings
    assert b"\x8csecret.token" in proxy.greetings
    assert server.password.encode() not in proxy.greetings


@pytest.mark.usefixtures("offline_cli")
def test_the_nearest_login_counts_and_none_is_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_BEARER_TOKEN", "secret token")
    monkeypatch.setenv("NEO4J_CLIENT_KEY_PASSWORD", "secret words")
    (tmp_path / "env").write_text("NEO4J_PASSWORD=secret")
    assert _connection().bearer_token == "secret token"
    for connection in (_connection(password="secret"), _connection(env_file=tmp_path / "env")):
        assert (connection.password, connection.bearer_token) == ("secret", None)
    assert "secret" not in repr(_connection())
