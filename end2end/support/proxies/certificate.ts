// Self-signed certificates, made with openssl.
import { readFileSync } from "node:fs";
import path from "node:path";
import { findOnPath, Program } from "../programs";

export interface Certificate {
  certFile: string;
  keyFile: string;
  cert: string;
  key: string;
}

/** Writes `<name>.crt` and `<name>.key`: self-signed, for names such as `DNS:app.home`. */
export async function makeCertificate(
  directory: string,
  name: string,
  altNames: string[],
  isAuthority = false,
): Promise<Certificate> {
  const certFile = path.join(directory, `${name}.crt`);
  const keyFile = path.join(directory, `${name}.key`);
  const { code, stderr } = await new Program(findOnPath("openssl"), [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" "),
    ...["-subj", `/CN=${name}`, "-out", certFile, "-keyout", keyFile],
    ...["-addext", `subjectAltName=${altNames.join(",")}`],
    ...["-addext", `basicConstraints=critical,CA:${isAuthority ? "TRUE" : "FALSE"}`],
  ]).exited;
  if (code !== 0) throw new Error(`openssl exited with ${code}:\n${stderr}`);
  const [cert, key] = [readFileSync(certFile, "utf8"), readFileSync(keyFile, "utf8")];
  return { certFile, keyFile, cert, key };
}
