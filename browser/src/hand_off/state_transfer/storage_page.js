// The only script of the blank documents through which Doorward reads and writes an origin's
// localStorage and IndexedDB. Each item travels as JSON text, which Doorward checks and passes on.
(() => {
  const finished = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = request.oncomplete = () => resolve(request.result);
      request.onerror = request.onabort = () => reject(request.error);
    });
  const toBase64 = (buffer) => {
    const bytes = new Uint8Array(buffer);
    let text = "";
    for (let at = 0; at < bytes.length; at += 8192) {
      text += String.fromCharCode(...bytes.subarray(at, at + 8192));
    }
    return btoa(text);
  };
  const fromBase64 = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
  const TOO_LARGE = new Error("too large");

  // What JSON lacks becomes [type, ...parts]. It throws for what cannot be read, such as a key
  // that is not extractable, which could be the password itself.
  const encode = async (value, maxBytes, around = []) => {
    const type = Object.prototype.toString.call(value).slice(8, -1);
    if (value === null || ["string", "boolean"].includes(typeof value)) return value;
    if (Number.isFinite(value)) return value;
    if (typeof value !== "object") return [type, String(value)];
    if (around.includes(value)) throw new Error("a cycle");
    if (type !== "Object" && (value.byteLength ?? value.size) > maxBytes) throw TOO_LARGE;
    const all = async (items) => {
      const encoded = [];
      for (const item of items) encoded.push(await encode(item, maxBytes, [...around, value]));
      return encoded;
    };
    if (ArrayBuffer.isView(value)) {
      const { buffer, byteOffset, byteLength } = value;
      return ["View", type, toBase64(buffer.slice(byteOffset, byteOffset + byteLength))];
    }
    switch (type) {
      case "Array":
      case "Set":
      case "Map":
        return [type, await all(value)];
      case "Object":
        return [type, Object.keys(value), await all(Object.values(value))];
      case "Date":
        return [type, String(value.getTime())];
      case "RegExp":
        return [type, value.source, value.flags];
      case "ArrayBuffer":
        return [type, toBase64(value)];
      case "Blob":
      case "File": {
        const options = { type: value.type, lastModified: value.lastModified };
        return [type, toBase64(await value.arrayBuffer()), options, value.name];
      }
      case "CryptoKey": {
        const { name, hash, namedCurve } = value.algorithm;
        const key = await crypto.subtle.exportKey("jwk", value);
        return [type, key, { name, hash, namedCurve }, value.usages];
      }
      default:
        throw new Error("an unknown type");
    }
  };

  const decodeAll = (items) => Promise.all(items.map(decode));
  const decoders = {
    Undefined: () => undefined,
    Number,
    BigInt,
    RegExp,
    Array: decodeAll,
    Set: async (items) => new Set(await decodeAll(items)),
    Map: async (pairs) => new Map(await decodeAll(pairs)),
    Object: async (keys, values) =>
      Object.fromEntries((await decodeAll(values)).map((value, at) => [keys[at], value])),
    Date: (time) => new Date(Number(time)),
    ArrayBuffer: fromBase64,
    View: (type, bytes) => new globalThis[type](fromBase64(bytes)),
    Blob: (bytes, options) => new Blob([fromBase64(bytes)], options),
    File: (bytes, options, name) => new File([fromBase64(bytes)], name, options),
    CryptoKey: (key, algorithm, usages) =>
      crypto.subtle.importKey("jwk", key, algorithm, true, usages),
  };
  const decode = (value) => (Array.isArray(value) ? decoders[value[0]](...value.slice(1)) : value);

  const read = async ({ maxBytes }) => {
    const storage = { local: [], databases: [], unread: [], isTooLarge: false };
    let bytesLeft = maxBytes;
    const counted = (value) => {
      const json = JSON.stringify(value);
      const bytes = new TextEncoder().encode(json).length + 64;
      if (bytes > bytesLeft) throw TOO_LARGE;
      bytesLeft -= bytes;
      return json;
    };
    const leaveOut = (place, error) => {
      if (!storage.unread.includes(place)) storage.unread.push(place);
      storage.isTooLarge ||= error === TOO_LARGE;
    };

    // The smallest come first, because a login's tokens are small.
    const items = Array.from({ length: localStorage.length }, (_, at) => localStorage.key(at))
      .map((key) => [key, localStorage.getItem(key) ?? ""])
      .sort((a, b) => a[1].length - b[1].length);
    try {
      for (const item of items) storage.local.push(counted(item));
    } catch (error) {
      leaveOut("localStorage", error);
    }

    const readRecords = async (database, store, records) => {
      for (let range = null; ;) {
        const source = database.transaction(store).objectStore(store);
        const requests = [source.getAllKeys(range, 100), source.getAll(range, 100)];
        const [keys, values] = await Promise.all(requests.map(finished));
        for (const [at, key] of keys.entries()) {
          try {
            const [encodedKey, value] = (await encode([key, values[at]], bytesLeft))[1];
            records.push(counted([store, encodedKey, value]));
          } catch (error) {
            if (error === TOO_LARGE) throw error;
            leaveOut("indexedDb", error);
          }
        }
        if (keys.length < 100) return;
        range = IDBKeyRange.lowerBound(keys.at(-1), true);
      }
    };
    for (const { name } of await indexedDB.databases()) {
      const [database, bytesBefore] = [await finished(indexedDB.open(name)), bytesLeft];
      try {
        const stores = [...database.objectStoreNames].map((name) => {
          const store = database.transaction(name).objectStore(name);
          const indexes = [...store.indexNames].map((name) => {
            const { keyPath, unique, multiEntry } = store.index(name);
            return [name, keyPath, { unique, multiEntry }];
          });
          return [name, { keyPath: store.keyPath, autoIncrement: store.autoIncrement }, indexes];
        });
        const [schema, records] = [counted([name, database.version, stores]), []];
        for (const [store] of stores) await readRecords(database, store, records);
        // A page that only looked into a database must not empty the profile's.
        if (records.length) storage.databases.push({ schema, records });
      } catch (error) {
        leaveOut("indexedDb", error);
        bytesLeft = bytesBefore;
      }
      database.close();
    }
    return storage;
  };

  const write = async ({ local, databases }) => {
    const setItems = () => local.forEach((item) => localStorage.setItem(...JSON.parse(item)));
    try {
      setItems();
    } catch {
      // What the origin had before leaves no room.
      localStorage.clear();
      setItems();
    }
    for (const { schema, records } of databases) {
      const [name, version, stores] = JSON.parse(schema);
      const decoded = await Promise.all(records.map((record) => decodeAll(JSON.parse(record))));
      await finished(indexedDB.deleteDatabase(name));
      const opening = indexedDB.open(name, version);
      opening.onupgradeneeded = () => {
        for (const [name, options, indexes] of stores) {
          const store = opening.result.createObjectStore(name, options);
          for (const index of indexes) store.createIndex(...index);
        }
        for (const [name, key, value] of decoded) {
          const store = opening.transaction.objectStore(name);
          store.put(value, store.keyPath === null ? key : undefined);
        }
      };
      (await finished(opening)).close();
    }
    return true;
  };

  // Carries out `request` in the last of `urls`, each of which is a frame within the one before.
  globalThis.run = async ([own, ...urls], request) => {
    if (own !== location.href) throw new Error("another document");
    if (!urls.length) return request.read ? read(request.read) : write(request.write);
    const frame = Object.assign(document.createElement("iframe"), { src: urls[0] });
    await new Promise((resolve) => (document.body.appendChild(frame).onload = resolve));
    const { port1, port2 } = new MessageChannel();
    frame.contentWindow.postMessage([urls, request], new URL(urls[0]).origin, [port2]);
    return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
  };
  onmessage = async ({ source, data, ports }) => {
    if (source === parent) ports[0].postMessage(await globalThis.run(...data).catch(() => null));
  };
})();
