"""What a failure of the driver or the server means, in words that a user can act on."""

import re
import ssl
from collections.abc import Iterator

from neo4j import exceptions

from lfm_neo4j.errors import DatabaseError, InputError, LFMError

# Over bolt:// the driver raises the last in place of the others.
_NO_WRITES = (
    exceptions.NotALeader,
    exceptions.ForbiddenOnReadOnlyDatabase,
    exceptions.WriteServiceUnavailable,
)
_UNVERIFIED_NAMES = (62, 64)  # OpenSSL's codes for a host name and an address that a certificate lacks
_UNVERIFIED_DATES = (9, 10)


class TooBig(DatabaseError):
    """A transaction ran out of memory on the server, or a write out of time, and was rolled back."""


class PoolFull(TooBig):
    """The memory that all transactions share ran out, whether through ours or through others."""


class TakesNoWrites(DatabaseError):
    """The server is no leader of its cluster, or the database is read-only."""


class Refused(DatabaseError):
    """A write was refused for good, by a trigger or a plugin of the server or by a check of ours."""


class Full(Refused):
    """The database has reached its cap on nodes or on relationships."""


def server_code(error: BaseException | None) -> str:
    """The server's code for an error, or for the one that caused it."""
    if isinstance(error, exceptions.Neo4jError):
        return error.code or ""
    return server_code(error.__cause__) if error else ""


def explain(error: Exception, database: str | None) -> LFMError:
    """The meaning of an error that needs no knowledge of the transaction."""
    if isinstance(error, exceptions.IncompleteCommit):
        return DatabaseError("The connection to Neo4j broke during a commit. Run the command again.")
    if isinstance(error, _NO_WRITES):
        return TakesNoWrites(
            "This server takes no writes. In a cluster only the leader does: begin --uri (NEO4J_URI) with "
            "neo4j:// or neo4j+s://, which find it. Otherwise check that the database is not read-only."
        )
    if not isinstance(error, exceptions.Neo4jError):
        return DatabaseError(_about_tls(error) or _unreachable(error))
    code, said = error.code or "", error.message or ""
    if isinstance(error, exceptions.AuthError) or code.endswith(("RateLimit", "CredentialsExpired")):
        return InputError(_about_the_login(code, said))
    if code.endswith("DatabaseNotFound"):
        return InputError(
            f"--database (NEO4J_DATABASE) is {database!r}, and the server has no such database. "
            "Name one that SHOW DATABASES lists, or leave it out to use the default."
        )
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return _out_of_memory(said)
    if code.endswith("TransactionHookFailed"):
        return _refusal(said)
    if code.endswith("Forbidden"):
        return DatabaseError(f"Neo4j refused: {said} Use a --username that has this privilege.")
    return DatabaseError(f"Neo4j reported {code}: {said}")


def _about_the_login(code: str, said: str) -> str:
    if code.endswith("TokenExpired"):
        return (
            "Neo4j refused the login: the bearer token has expired. Give a new one as NEO4J_BEARER_TOKEN, "
            "or name a file that is kept fresh with --bearer-token-file."
        )
    if "scheme 'bearer'" in said:
        return (
            "Neo4j refused the login: this server takes no bearer token, as it has no single sign-on. "
            "Leave out --bearer-token (NEO4J_BEARER_TOKEN), and give --username and --password."
        )
    return (
        "Neo4j refused the login: the user name, the password or the token is wrong, missing or expired. "
        "Check --username (NEO4J_USERNAME) and --password (NEO4J_PASSWORD), or --bearer-token."
    )


def _out_of_memory(said: str) -> TooBig:
    if "total.max" in said:
        return PoolFull(
            f"The memory that the server's transactions share is used up: {said}. "
            "Look for another client that holds it (SHOW TRANSACTIONS), or give the server more heap."
        )
    return TooBig(
        f"A transaction needs more memory than the server allows: {said.rstrip('.')}. "
        "Raise that limit, or give the server more heap."
    )


def _refusal(said: str) -> Refused:
    if cap := re.search(r"limit of (\d+) (nodes|relationships)", said):
        return Full(
            f"The database is full: it takes at most {int(cap[1]):,} {cap[2]}. "
            "Delete what you can spare (`lfm-neo4j drop` removes an analysis), or move to a larger tier."
        )
    return Refused(
        f"A trigger or a plugin of the server refused a write: {said.rstrip('.')}. "
        "Ask its administrator what it allows."
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error and all that led to it. The driver keeps a group with one for each address that it tried."""
    if error is not None:
        yield error
        for each in (*getattr(error, "exceptions", ()), error.__cause__):
            yield from _causes(each)


def _about_tls(error: Exception) -> str | None:
    found = next((each for each in _causes(error) if isinstance(each, ssl.SSLError)), None)
    if isinstance(found, ssl.SSLCertVerificationError):
        if found.verify_code in _UNVERIFIED_NAMES:
            cure = "Give --uri (NEO4J_URI) the host name that the certificate was issued for"
        elif found.verify_code in _UNVERIFIED_DATES:
            cure = "Have the certificate renewed, or set this machine's clock"
        else:
            cure = (
                "Name the authority that signed it with --ca-cert (NEO4J_CA_CERT). "
                "With neo4j+ssc:// in --uri any certificate is taken, unchecked"
            )
        cause = found.verify_message.rstrip(".")
        return f"The server answers, but its certificate is not trusted: {cause}. {cure}."
    if found and re.search("ALERT.*(CERTIFICATE|UNKNOWN_CA)", found.reason or ""):
        return (
            f"The server wants a client certificate that it trusts ({found.reason}). "
            "Give one with --client-cert (NEO4J_CLIENT_CERT) and --client-key (NEO4J_CLIENT_KEY)."
        )
    if found and any(type(each).__name__ == "BoltSecurityError" for each in _causes(error)):
        return (
            f"The server answers, but not with TLS ({found.reason}). Check the port of --uri (NEO4J_URI). "
            "If the server has no encryption, begin it with neo4j:// or bolt://."
        )
    return None


def _unreachable(error: Exception) -> str:
    if any("handshake" in str(each) for each in _causes(error)):
        return (
            "Cannot reach Neo4j: something answers at --uri (NEO4J_URI), but ends the connection at once. "
            "Check that the server is running on that Bolt port. If it requires encryption, begin --uri with "
            "neo4j+s://, and if it requires a client certificate, give --client-cert."
        )
    return (
        f"Cannot reach Neo4j: {str(error).splitlines()[0].rstrip(':.')}. "
        "Check that the server is running, and that --uri (NEO4J_URI) has its scheme, host and Bolt port."
    )
