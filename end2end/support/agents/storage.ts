// Reads and writes a site's own storage in the browser.

/** Runs in the page: stores `value` if there is one, and returns what both stores hold. */
export async function siteStorage(value: string | null): Promise<unknown[]> {
  const done = (request: IDBRequest) => new Promise((resolve) => (request.onsuccess = resolve));
  const opening = indexedDB.open("notes");
  opening.onupgradeneeded = () => opening.result.createObjectStore("notes");
  await done(opening);
  const store = () => opening.result.transaction("notes", "readwrite").objectStore("notes");
  if (value) {
    localStorage.setItem("note", value);
    await done(store().put(value, "note"));
  }
  const reading = store().get("note");
  await done(reading);
  return [localStorage.getItem("note"), reading.result ?? null];
}
