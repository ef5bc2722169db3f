"""Tokens and TLS, on real sockets."""

import http.client
import ssl

import grpc
import pytest

import asktell
from asktell.logs import SILENT
from asktell_proto import optimizer_pb2 as pb
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.transports.access import ROLE_FOR, ROLES
from asktell_server.transports.dashboard import Dashboard
from support.certificates import Certificates
from support.processes import ServerProcess

CONTRACT = [method.name for method in pb.DESCRIPTOR.services_by_name["Optimizer"].methods]


def over_grpc(server, path, token):
    with grpc.insecure_channel(server.address) as channel:
        try:
            channel.unary_unary(path)(b"", metadata=[("authorization", f"Bearer {token}")] if token else [])
        except grpc.RpcError as error:
            return {"UNAUTHENTICATED": 401, "PERMISSION_DENIED": 403}.get(error.code().name)
    return None


def over_http(server, path, token, verb="POST", context=None):
    kind, more = (
        (http.client.HTTPSConnection, {"context": context}) if context else (http.client.HTTPConnection, {})
    )
    connection = kind("127.0.0.1", server.http_port, timeout=60, **more)
    connection.request(verb, path, headers={"Authorization": f"Bearer {token}"} if token else {})
    status = connection.getresponse().status
    connection.close()
    return status if status in (401, 403) else None


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.slow
def test_every_method_and_route_refuses_a_missing_wrong_revoked_or_too_low_token(shell, request, kind):
    database = request.getfixturevalue("database") if kind == "postgresql" else None
    server = ServerProcess(shell, database=database)
    place = ["--database", database] if database else ["--data", server.data]
    making = [shell.start("tokens", "create", role, "--role", role, *place) for role in ROLES]
    tokens = dict(zip(ROLES, (shell.finish(process).stdout.strip() for process in making), strict=True))
    old = shell.json("tokens", "create", "old", "--role", "admin", *place)["token"]
    assert over_http(server, "/metrics", old, "GET") is None
    shell("tokens", "revoke", "old", *place)
    strangers = (None, "wrong", tokens["admin"][:-1], old)

    assert sorted(ROLE_FOR) == sorted(CONTRACT)
    for method in CONTRACT:
        path, needed = f"/asktell.v1.Optimizer/{method}", ROLES.index(ROLE_FOR[method])
        assert (needed == 0) == method.startswith(("Get", "List", "Watch")), method
        for call in (over_grpc, over_http):
            assert [call(server, path, token) for token in strangers] == [401] * 4, method
            assert [call(server, path, token) for token in tokens.values()] == [403] * needed + [None] * (
                3 - needed
            ), method
    assert over_grpc(server, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", None) == 401
    assert over_grpc(server, "/grpc.health.v1.Health/Check", None) is None

    routes = Dashboard(Service(SqliteStore(), SILENT))
    assert sorted(routes.public) == ["/", "/app.js", "/healthz", "/plotly.js"]
    for path in routes.private:
        assert [over_http(server, path, token, "GET") for token in (*strangers, tokens["read"])] == [
            401
        ] * 4 + [None]

    listed = shell("tokens", "list", *place).stdout
    assert [line.split()[:2] for line in listed.splitlines() if "revoked" in line] == [["old", "admin"]]
    written = (
        b"".join(path.read_bytes() for path in [server.process.err, *server.data.glob("*")]) + listed.encode()
    )
    assert not any(token.encode() in written for token in tokens.values())


@pytest.mark.slow
def test_revoking_the_last_token_does_not_open_the_server(shell):
    shell("tokens", "create", "only", "--data", "server-data")
    assert "already" in shell("tokens", "create", "only", "--data", "server-data", status=2).stderr
    assert (
        "'admin'"
        in shell("tokens", "create", "x", "--role", "admn", "--data", "server-data", status=2).stderr
    )
    shell("tokens", "revoke", "only", "--data", "server-data")
    assert shell.json("status", "--data", "server-data") == []  # whoever has the files needs none
    assert over_http(ServerProcess(shell), "/metrics", None, "GET") == 401


@pytest.mark.slow
def test_off_loopback_it_warns_without_tls(shell):
    """It stops before it listens, since its folder is taken."""
    server = ServerProcess(shell)
    shell("tokens", "create", "w", "--data", server.data)
    done = shell("serve", "--host", "0.0.0.0", "--port", 0, "--http-port", 0, "--data", server.data, status=2)
    assert ("unencrypted" in done.stderr, "in use" in done.stderr) == (True, True)


def refusal(server, tls):
    with (
        asktell.connect(server.address, tls=tls, patience=0.5) as client,
        pytest.raises(asktell.UnreachableError) as caught,
    ):
        client.studies()
    return str(caught.value)


@pytest.mark.slow
def test_a_client_refuses_a_certificate_that_it_does_not_trust(shell, shared_server):
    keys, others = Certificates(shell.folder / "ours"), Certificates(shell.folder / "theirs", "other.example")
    server, misnamed = (
        ServerProcess(shell, *its.server_options, data=its.ca.parent / "data") for its in (keys, others)
    )
    with asktell.connect(server.address, tls=keys.ca) as client:
        assert client.studies() == []
    assert over_http(server, "/healthz", None, "GET", ssl.create_default_context(cafile=keys.ca)) is None
    assert "is not trusted" in refusal(server, others.ca)
    assert "is not trusted" in refusal(server, True)
    assert "for another host name" in refusal(misnamed, others.ca)
    assert "if it uses TLS" in refusal(server, False)
    assert "does not use TLS" in refusal(shared_server, keys.ca)
    server.address = server.address.replace("127.0.0.1", "localhost")  # nothing listens at its IPv6 address
    assert "is not trusted" in refusal(server, others.ca)
    assert "if it uses TLS" in refusal(server, False)
    assert "give --server" in shell("status", "--data", server.data, status=2).stderr


def test_a_server_can_demand_a_certificate_of_its_clients(shell):
    keys, others = Certificates(shell.folder / "ours"), Certificates(shell.folder / "theirs")
    server = ServerProcess(shell, *keys.server_options, "--tls-client-ca", keys.ca)
    for tls in (asktell.Tls(keys.ca), asktell.Tls(keys.ca, others.client.cert, others.client.key)):
        assert "cannot reach" in refusal(server, tls)
        context = ssl.create_default_context(cafile=keys.ca)
        if tls.cert:
            context.load_cert_chain(tls.cert, tls.key)
        with pytest.raises((ssl.SSLError, ConnectionError)):
            over_http(server, "/healthz", None, "GET", context)
    shell.environment |= keys.environment
    assert shell.json("status", "--server", server.address) == []


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--tls-cert", "server.pem"], "needs both"),
        (["--tls-cert", "server.pem", "--tls-key", "none.key"], "cannot read none.key"),
        (["--tls-cert", "server.pem", "--tls-key", "client.key"], "do not belong together"),
        (["--tls-cert", "server.key", "--tls-key", "server.pem"], "are not a certificate and its key"),
    ],
)
@pytest.mark.slow
def test_a_mistake_in_the_certificate_is_named(shell, options, complaint):
    Certificates(shell.folder)
    assert complaint in shell("serve", "--port", 0, *options, status=2).stderr
