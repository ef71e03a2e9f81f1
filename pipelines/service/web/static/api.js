// Addresses, and asking the service. All are relative, so that a proxy may serve them under a path.

const PATIENCE_MS = 15000;

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

function address(parts, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  const path = parts.map(encodeURIComponent).join("/");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const apiAddress = (parts, query) => `api/v1/${address(parts, query)}`;

export const link = (parts, query) => `#/${address(parts, query)}`;

// A view's address is that of its data in the API.
export const bridgePath = (bridge) => ["bridges", bridge];
export const detailPath = (bridge, detail) => [...bridgePath(bridge), "details", detail];
export const passagePath = (bridge, detail, id) => [...detailPath(bridge, detail), "passages", id];

export function route() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split(/\?(.*)/s);
  let parts = ["?"];
  try {
    parts = path.split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    // A mangled address leads to no view.
  }
  return { parts, query: Object.fromEntries(new URLSearchParams(query)) };
}

export async function get(parts, query) {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(apiAddress(parts, query), { signal, cache: "no-cache" });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  // With no such document, it is a proxy that answers for a service that is down.
  if (!error && response.status !== 500) throw new Error(`HTTP ${response.status}`);
  throw new Refusal(response.status, error ?? "the service has met an error; see its log");
}

export async function signIn(token) {
  // A header takes bytes, not letters.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token));
  const headers = { Authorization: `Bearer ${bytes}` };
  return (await fetch("session", { method: "POST", headers })).ok;
}

export const signOut = () => fetch("session", { method: "DELETE" });
