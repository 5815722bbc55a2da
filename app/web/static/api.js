// Calling the service. Everything goes through fetch, as neither a link nor an EventSource can send a key.

const KEY = "stagewise-key";
const RETRY_MILLISECONDS = 2000;

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const keepKey = (key) => sessionStorage.setItem(KEY, key);
export const forgetKey = () => sessionStorage.removeItem(KEY);

export const isUnfinished = (job) => job.status === "queued" || job.status === "running";
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** An error answer. Status 0 means that there was no answer. */
export class Problem extends Error {
  constructor({ status, detail, code = "", errors = [] }) {
    super(detail);
    Object.assign(this, { status, code, errors });
  }

  get mayPass() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

/** One view's calls, which all stop when the view is left. */
export class Api {
  constructor(signal, onOutage) {
    this.signal = signal;
    this.onOutage = onOutage;
  }

  async call(path, options = {}) {
    const headers = { ...options.headers };
    if (hasKey()) headers.Authorization = `Bearer ${sessionStorage.getItem(KEY)}`;
    const answer = await this.#reach(fetch(path, { ...options, headers, signal: this.signal }));
    if (answer.ok) return answer;
    const problem = await answer.json().catch(() => ({}));
    throw new Problem({ detail: `The service answered with status ${answer.status}.`, ...problem, status: answer.status });
  }

  json(path) {
    return this.#read(path, (answer) => answer.json());
  }

  text(path) {
    return this.#read(path, (answer) => answer.text());
  }

  async post(path, body) {
    const headers = body instanceof FormData ? {} : { "Content-Type": "application/json" };
    const isRaw = body instanceof FormData || body instanceof Blob;
    return (await this.call(path, { method: "POST", headers, body: isRaw ? body : JSON.stringify(body) })).json();
  }

  /** Calls `onJob` with the job at each change until it ends, and reconnects if the stream closes before that. */
  async follow(path, onJob) {
    const readStream = async (answer) => {
      const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let chunk; !(chunk = await reader.read()).done; ) {
        const lines = (rest + chunk.value).split("\n");
        rest = lines.pop();
        for (const line of lines.filter((line) => line.startsWith("data:"))) {
          const job = JSON.parse(line.slice("data:".length));
          // Outside this promise, so that a fault in drawing is not taken for a lost connection.
          queueMicrotask(() => onJob(job));
          if (!isUnfinished(job)) return true;
        }
      }
      return false;
    };
    while (!(await this.#read(`${path}/events`, readStream))) await pause(RETRY_MILLISECONDS);
  }

  /** Reading is safe to repeat, so it waits out a restart of the service. */
  async #read(path, take) {
    for (;;) {
      try {
        const answer = await this.call(path);
        this.onOutage(null);
        return await this.#reach(take(answer));
      } catch (error) {
        if (!error.mayPass) throw error;
        this.onOutage(error);
        await pause(RETRY_MILLISECONDS);
      }
    }
  }

  async #reach(promise) {
    const value = await promise.catch(() => {
      this.signal.throwIfAborted();
      throw new Problem({ status: 0, detail: "The service cannot be reached." });
    });
    this.signal.throwIfAborted();
    return value;
  }
}
