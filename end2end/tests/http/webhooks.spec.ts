// Webhooks as the Standard Webhooks library verifies them, also across a crash.
import { alice } from "../../support/accounts";
import { adminScript, post } from "../../support/api";
import { expect } from "../../support/fixtures";
import { test, verified } from "../../support/receiver";

async function subscribe(admin, url, more = {}) {
  const reply = await post(admin, "/webhooks", { url, actions: ["session.new_device"], ...more });
  expect(reply.status, reply.text).toBe(200);
  return reply.json;
}

const latest = (admin) => async () =>
  (await admin.get("/_door/api/webhooks")).json.webhooks[0].deliveries[0];

test("a new device is announced in each format, signed", async ({ doorward, receiver }) => {
  const admin = await adminScript(doorward);
  const { secret } = await subscribe(admin, `${receiver.url}/json`);
  await subscribe(admin, `${receiver.url}/plain`, { format: "plain" });
  await subscribe(admin, `http://name:word@${receiver.endpoint}/text`, { format: "text" });
  await doorward.signedIn(alice);
  await expect.poll(() => receiver.deliveries.length).toBe(3);
  const [json, plain, text] = receiver.deliveries.sort((a, b) => a.url.localeCompare(b.url));

  expect(verified(secret, json)).toMatchObject({
    type: "session.new_device",
    data: { actor: "alice", address: "127.0.0.1" },
  });
  expect(() => verified(secret, { ...json, body: `${json.body} ` })).toThrow("signature");
  expect(plain.headers["content-type"]).toContain("text/plain");
  expect(plain.body).toContain("Sign-in from a new device by alice");
  expect(JSON.parse(text.body)).toEqual({ text: plain.body });
  expect(text.headers.authorization).toBe(`Basic ${btoa("name:word")}`);
  await expect.poll(latest(admin)).toMatchObject({ status: "delivered", attempts: 1 });
});

test("what was queued before kill -9 arrives after it", async ({ doorward, receiver }) => {
  const admin = await adminScript(doorward);
  const { secret } = await subscribe(admin, receiver.url);
  receiver.answer = { status: 503 };
  await doorward.signedIn(alice);
  const outcome = expect.stringContaining("503");
  await expect.poll(latest(admin)).toMatchObject({ status: "pending", outcome });
  await doorward.server.stop("SIGKILL");

  const [refused] = receiver.deliveries.splice(0);
  receiver.answer = { status: 204 };
  await doorward.start();
  await expect.poll(latest(admin), { timeout: 30_000 }).toMatchObject({ status: "delivered" });
  const delivery = receiver.deliveries.at(-1);
  expect(verified(secret, delivery)).toMatchObject({ type: "session.new_device" });
  expect(delivery.headers["webhook-id"]).toBe(refused.headers["webhook-id"]);
});
