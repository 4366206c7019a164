// Calls the server.

/** @import {Replies} from "./types.js" */

// The token leaves the address at once, so that a copied link does not carry it. It is kept by
// origin, port included, which a cookie would not be.
const given = new URLSearchParams(location.search).get("token");
if (given) {
  localStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname + location.hash);
}

/** A request that the server refused, or that did not reach it. */
export class Failure extends Error {
  /** @param {{message: string, line?: number, column?: number}} cause */
  constructor({message, line = 0, column = 0}) {
    super(message);
    this.line = line;
    this.column = column;
  }
}

/**
 * @template {keyof Replies} Route
 * @param {Route} route
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<Replies[Route]>}
 */
export async function call(route, request, signal) {
  const token = localStorage.getItem("token");
  const needsToken = "This page needs its token. Open the URL that kubectl ngql ui printed, and then this link again.";
  if (!token) throw new Failure({message: needsToken});
  let response;
  try {
    response = await fetch(`api/${route}`, {method: "POST", headers: {Authorization: `Bearer ${token}`}, body: JSON.stringify(request), signal});
  } catch {
    throw new Failure({message: "The explorer does not answer. Is kubectl ngql ui still running?"});
  }
  if (!response.ok) throw new Failure({message: response.status === 401 ? needsToken : await response.text()});
  const {result, error} = await response.json();
  if (error) throw new Failure(error);
  return result;
}

/** Makes calls of which only the latest matters: each cancels the one before. */
export class Latest {
  #controller = new AbortController();

  /**
   * Returns the result or the Failure, or nothing if the call has been cancelled.
   * @template {keyof Replies} Route
   * @param {Route} route
   * @param {object} request
   * @returns {Promise<Replies[Route] | Failure | undefined>}
   */
  async call(route, request) {
    this.cancel();
    const {signal} = (this.#controller = new AbortController());
    const outcome = await call(route, request, signal).catch((error) => (error instanceof Failure ? error : new Failure(error)));
    return signal.aborted ? undefined : outcome;
  }

  cancel() {
    this.#controller.abort();
  }
}
