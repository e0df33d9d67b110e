"""Where the server is, how to log in, and whom to trust."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import urlsplit

import neo4j
from neo4j.auth_management import AuthManagers, ExpiringAuth
from neo4j.exceptions import ConfigurationError

from lfm_neo4j.errors import InputError


@dataclass(frozen=True)
class Connection:
    """A bearer token takes the place of the user name and the password. Certificates and keys are PEM."""

    uri: str = "neo4j://localhost:7687"
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    bearer_token: str | None = field(default=None, repr=False)
    bearer_token_file: str | Path | None = None  # read again when the server says that the token has expired
    ca_cert: str | Path | None = None  # trusted in place of the system's authorities
    client_cert: str | Path | None = None
    client_key: str | Path | None = None  # where `client_cert` does not hold it
    client_key_password: str | None = field(default=None, repr=False)

    @contextmanager
    def open(self) -> Iterator[neo4j.Driver]:
        """A driver, closed on leaving. It connects on first use."""
        if "@" in self.uri:
            raise InputError(
                "--uri (NEO4J_URI) holds a login. Give that as NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        address, auth = self._address(), self._auth()
        try:
            if not urlsplit(self.uri).hostname:
                raise ValueError("it names no scheme and host")
            driver = neo4j.GraphDatabase.driver(
                **address,
                auth=auth,
                connection_timeout=10,
                liveness_check_timeout=30,
                telemetry_disabled=True,
            )
        except (ConfigurationError, ValueError) as error:
            raise InputError(
                f"--uri (NEO4J_URI) is not a Neo4j address: {error}. Give one such as neo4j://localhost:7687."
            ) from None
        with driver:
            yield driver

    def _auth(self) -> Any:
        if self.bearer_token:
            return neo4j.bearer_auth(self.bearer_token)
        if path := self.bearer_token_file:
            _read_token(path)
            return AuthManagers.bearer(lambda: ExpiringAuth(neo4j.bearer_auth(_read_token(path))))
        return None if self.password is None else (self.username, self.password)

    def _address(self) -> dict[str, Any]:
        """The driver takes certificates only with a scheme that says nothing of encryption."""
        if not (self.ca_cert or self.client_cert or self.client_key):
            return {"uri": self.uri}
        scheme, _, rest = self.uri.partition("://")
        plain, _, security = scheme.lower().partition("+")
        if security != "s" and (self.ca_cert or security != "ssc"):
            flag = "--ca-cert (NEO4J_CA_CERT)" if self.ca_cert else "--client-cert (NEO4J_CLIENT_CERT)"
            lack = "checks no certificate" if security == "ssc" else "is not encrypted"
            raise InputError(f"{flag} is given, but --uri (NEO4J_URI) {lack}. Begin it with neo4j+s://.")
        context = _trusting(self.ca_cert)
        if security == "ssc":
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if self.client_cert or self.client_key:
            self._identify(context)
        return {"uri": f"{plain}://{rest}", "ssl_context": context}

    def _identify(self, context: ssl.SSLContext) -> None:
        def refuse_to_ask() -> NoReturn:
            raise InputError("The client's key is encrypted. Give its password as NEO4J_CLIENT_KEY_PASSWORD.")

        if not self.client_cert:
            raise InputError("--client-key (NEO4J_CLIENT_KEY) needs its certificate. Give --client-cert too.")
        try:
            context.load_cert_chain(
                self.client_cert, self.client_key, self.client_key_password or refuse_to_ask
            )
        except OSError as error:
            cause = "they are no matching pair in PEM" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(
                f"--client-cert {self.client_cert} and its key cannot be used: {cause}. "
                "Check that file, --client-key and NEO4J_CLIENT_KEY_PASSWORD."
            ) from None


def _trusting(authority: str | Path | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not authority:
        context.load_default_certs()
        return context
    try:
        context.load_verify_locations(authority)
    except OSError as error:
        cause = "it holds no certificate in PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(
            f"--ca-cert {authority} cannot be used: {cause}. "
            "Name the certificate of the authority that signed the server's."
        ) from None
    return context


def _read_token(path: str | Path) -> str:
    try:
        if token := Path(path).read_text(encoding="utf-8-sig").strip():
            return token
        cause: str | None = "it is empty"
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
    raise InputError(f"--bearer-token-file {path} cannot be used: {cause}. Name a file that holds the token.")
