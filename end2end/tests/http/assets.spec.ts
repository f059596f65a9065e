// The assets that the binary embeds. Only a whole build has the WASM.
import { brotliDecompressSync } from "node:zlib";
import { expect, test } from "../../support/fixtures";

test("assets are precompressed and cached for good", async ({ doorward }) => {
  const client = doorward.client();
  const { text } = await client.visit("/_door/sign-in");
  for (const [extension, type] of [
    ["css", "text/css"],
    ["js", "javascript"],
    ["wasm", "application/wasm"],
  ]) {
    const [path] = text.match(new RegExp(`/_door/[\\w/.-]*[0-9a-f]{8}[\\w.-]*\\.${extension}\\b`));
    const plain = await client.get(path);
    expect(plain.headers["content-type"]).toContain(type);
    expect(plain.headers["cache-control"]).toContain("immutable");
    expect(plain.headers).not.toHaveProperty("content-encoding");

    const packed = await client.get(path, { "accept-encoding": "gzip, br" });
    expect(packed.headers["content-encoding"]).toBe("br");
    expect(packed.headers.vary).toMatch(/accept-encoding/i);
    expect(brotliDecompressSync(packed.body).equals(plain.body)).toBe(true);
  }
});
