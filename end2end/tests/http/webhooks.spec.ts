// Webhook delivery across a crash, verified by the Standard Webhooks library.
import { alice } from "../../support/accounts";
import { adminScript, post } from "../../support/api";
import { expect } from "../../support/fixtures";
import { test, verifyDelivery } from "../../support/receiver";

async function subscribe(admin, url) {
  const reply = await post(admin, "/webhooks", { url, actions: ["session.new_device"] });
  expect(reply.status, reply.text).toBe(200);
  return reply.json;
}

const latest = (admin) => async () =>
  (await admin.get("/_door/api/webhooks")).json.webhooks[0].deliveries[0];

test("what was queued before kill -9 arrives after it", async ({ doorward, receiver }) => {
  const admin = await adminScript(doorward);
  const { secret } = await subscribe(admin, receiver.url);
  receiver.status = 503;
  await doorward.signedIn(alice);
  const outcome = expect.stringContaining("503");
  await expect.poll(latest(admin)).toMatchObject({ status: "pending", outcome });
  await doorward.server.stop("SIGKILL");

  const [refused] = receiver.deliveries.splice(0);
  receiver.status = 204;
  await doorward.start();
  await expect.poll(latest(admin), { timeout: 30_000 }).toMatchObject({ status: "delivered" });
  const delivery = receiver.deliveries.at(-1);
  expect(verifyDelivery(secret, delivery)).toMatchObject({
    type: "session.new_device",
    data: { address: "127.0.0.1" },
  });
  expect(() => verifyDelivery(secret, { ...delivery, body: `${delivery.body} ` })).toThrow(
    "signature",
  );
  expect(delivery.headers["webhook-id"]).toBe(refused.headers["webhook-id"]);
});
