"""Tokens, and the role that each method needs. A token is kept only as its digest."""

import contextlib
import hashlib
import hmac
import re
import secrets
import threading
import time

from asktell_algorithms.errors import require, unknown
from asktell_server.errors import RefusalError, StoreError
from asktell_server.stores.interface import Store, Token

ROLES = ("read", "work", "admin")  # each may do all that those before it may
_METHODS = {
    "read": "GetStudy ListStudies ListTrials ListDiagnostics GetBest GetFindings GetView "
    "WatchJob ListJobs GetJobBest",
    "work": "CreateStudy StartAnalysis Ask Tell RenewLeases ReleaseTrials ImportTrials TryDesign "
    "StartJob CancelJob",
    "admin": "ReviseStudy PauseStudy ResumeStudy ExtendStudy DeleteStudy RetryTrials DeleteJob",
}
ROLE_FOR = {method: role for role, methods in _METHODS.items() for method in methods.split()}
REFRESH = 0.4  # seconds between a server's looks at the stored tokens


def _digest(secret: str) -> bytes:
    """Hashes a token. Ours are 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def create_token(store: Store, name: str, role: str) -> str:
    """Stores a new token, and returns its secret, which cannot be recovered later."""
    require(re.fullmatch(r"\w[\w.@+-]{0,79}", name), "a token's name is up to 80 letters, digits and _.@+-")
    if role not in ROLES:
        raise unknown("role", role, ROLES)
    taken = any(token.name == name and token.digest for token in store.tokens())
    require(not taken, f"there is a token named {name!r} already; revoke it first")
    secret = f"asktell_{secrets.token_urlsafe(32)}"
    store.save_token(Token(name, role, _digest(secret), time.time()))
    return secret


def revoke_token(store: Store, name: str) -> None:
    tokens = {token.name: token for token in store.tokens()}
    if name not in tokens:
        raise unknown("token", name, tokens)
    store.save_token(tokens[name]._replace(digest=None))


class Access:
    """Checks callers' tokens. A thread rereads the stored ones, since another process may change them."""

    def __init__(self, store: Store, token: str | None = None, own: str | None = None) -> None:
        """`token` is the user's and `own` is that of the process which embeds the server. Both are admins.

        Callers need a token if `token` is given or if any was ever stored. `own` alone leaves the server
        open.
        """
        self._store, self._token, self._stopping = store, token, threading.Event()
        self._given = [(_digest(secret), "admin") for secret in (token, own) if secret]
        self._refresh()
        self._thread = threading.Thread(target=self._follow, name="asktell-tokens", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def admit(self, authorization: str, needed: str) -> None:
        """Raises `RefusalError` unless the header has a token with at least the `needed` role."""
        if not self.needs_token:
            return
        scheme, _, secret = authorization.partition(" ")
        digest = _digest(secret)
        roles = [role for known, role in self._known if hmac.compare_digest(known, digest)]
        if not roles or scheme.lower() != "bearer":
            raise RefusalError("UNAUTHENTICATED", "the token is missing, wrong or revoked")
        if ROLES.index(roles[0]) < ROLES.index(needed):
            raise RefusalError(
                "PERMISSION_DENIED", f"this needs the role {needed}, and the token's is {roles[0]}"
            )

    def _refresh(self) -> None:
        stored = self._store.tokens()
        self._known = self._given + [
            (token.digest, token.role) for token in stored if token.digest and token.role in ROLES
        ]
        self.needs_token = bool(self._token or stored)

    def _follow(self) -> None:
        while not self._stopping.wait(REFRESH):
            with contextlib.suppress(StoreError):  # then the calls fail too, and say why
                self._refresh()
