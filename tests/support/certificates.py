"""An authority of the tests' own, with a certificate for a server and one for a client."""

import trustme
from cryptography.hazmat.primitives import serialization

import asktell


class Certificates:
    def __init__(self, folder, host="127.0.0.1"):
        folder.mkdir(exist_ok=True)
        authority, self.ca = trustme.CA(), folder / "ca.pem"
        authority.cert_pem.write_to_path(self.ca)
        for name, identity in (("server", host), ("client", "client.example")):
            issued = authority.issue_cert(identity)
            issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
            key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
            form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            (folder / f"{name}.key").write_bytes(key.private_bytes(*form))
        self.server_options = ["--tls-cert", folder / "server.pem", "--tls-key", folder / "server.key"]
        self.client = asktell.Tls(self.ca, folder / "client.pem", folder / "client.key")
        self.environment = {
            f"ASKTELL_TLS_{name.upper()}": str(path) for name, path in vars(self.client).items()
        }
