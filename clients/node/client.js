// A hallplan client made from the .proto files alone. Requests are proto3 JSON, with camelCase or snake_case names.
// Answers are plain objects with camelCase names.
import { resolve as resolvePath } from "node:path";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import protobuf from "protobufjs";
import { readMessage } from "./json.js";

export { parseJson } from "./json.js";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const FORM = { enums: String, longs: Number, defaults: true };
const SERVICE_FILE = "hallplan/v1/layout_service.proto";
const rpc = protoLoader.loadSync(beside("status.proto"), FORM);

/** A failed call: its gRPC `code`, its `reason`, the request's `faults`, and `retryAfter` in seconds when the server is busy. */
export class ServiceError extends Error {
  retryAfter = null;
  reason = "";

  constructor(cause) {
    super(cause.details ?? cause.message, { cause });
    this.name = "ServiceError";
    this.code = cause.code;
    this.faults = cause.faults ?? [];
    const [status] = cause.metadata?.get("grpc-status-details-bin") ?? [];
    for (const { type_url, value } of status ? rpc["google.rpc.Status"].deserialize(status).details : []) {
      const { fieldViolations, retryDelay, reason } = rpc[type_url.split("/").pop()]?.deserialize(value) ?? {};
      if (fieldViolations) this.faults = fieldViolations.map((it) => ({ field: it.field, message: it.description }));
      if (reason) this.reason = reason;
      if (retryDelay) this.retryAfter = retryDelay.seconds + retryDelay.nanos / 1e9;
    }
  }
}

export class Client {
  #stub;
  #contract = new protobuf.Root();
  #timeout;
  #metadata = new grpc.Metadata();

  /**
   * `tls` is `{ca, key, cert}`, each an optional PEM Buffer. `protoDir` is a folder that
   * `hallplan proto --out` wrote; the default is the checkout's. `timeout` is the seconds after which a call fails,
   * unless the call gives its own. `keepalive` is the seconds between pings, and how long each may go unanswered.
   */
  constructor(
    address,
    { tls, token, allowPlaintextToken = false, protoDir = beside("../../proto"), timeout, keepalive = 30 } = {},
  ) {
    const local = /^(localhost|127(\.\d+){3}|\[::1\]):\d+$/.test(address);
    if (token && !(tls || local || allowPlaintextToken)) {
      throw new Error(`the token would reach ${address} unencrypted; set tls or allowPlaintextToken`);
    }
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
    this.#timeout = timeout;
    this.#contract.resolvePath = (_origin, target) => resolvePath(protoDir, target);
    this.#contract.loadSync(SERVICE_FILE, { keepCase: true }).resolveAll();
    const contract = protoLoader.loadSync(SERVICE_FILE, { ...FORM, includeDirs: [protoDir] });
    const { LayoutService } = grpc.loadPackageDefinition(contract).hallplan.v1;
    const credentials = tls ? grpc.credentials.createSsl(tls.ca, tls.key, tls.cert) : grpc.credentials.createInsecure();
    this.#stub = new LayoutService(address, credentials, {
      "grpc.max_receive_message_length": 256 << 20,
      "grpc.enable_http_proxy": local ? 0 : 1,
      // Without pings, a long solve would wait for ever on a connection that has died in silence.
      "grpc.keepalive_time_ms": milliseconds("keepalive", keepalive),
      "grpc.keepalive_timeout_ms": milliseconds("keepalive", keepalive),
    });
  }

  /**
   * Checks a layout, or without one the problem's current layout. `withMovingPlan` adds the moves that lead to it.
   * `tolerance` is the metres by which rounded coordinates may break a rule. `view` says how much to answer.
   */
  validate(problem, layout, { withMovingPlan, tolerance, view, timeout } = {}) {
    return this.#call("ValidateLayout", { problem, layout, withMovingPlan, tolerance, view }, timeout);
  }

  /** Yields events with a `progress` or a `snapshot`, then one with the `result`. Leaving the loop stops the search. */
  streamOptimize(problem, options = {}, { timeout } = {}) {
    return this.#stream("StreamOptimize", { problem, options }, timeout);
  }

  /** The same for stages: a layout for each of the problem's scenarios, taken as periods in order. */
  streamPlanStages(problem, options = {}, { timeout } = {}) {
    return this.#stream("StreamPlanStages", { problem, options }, timeout);
  }

  /** Ranks `{id, objectives}` candidates, such as a front, by `weights`, `criteria`, `judgements` or `defaults`. */
  select(candidates, preferences = {}, { timeout } = {}) {
    // The members of a front have layouts too, which play no part in the choice.
    const withoutLayout = (item) => (item?.layout === undefined ? item : { ...item, layout: undefined });
    const bare = Array.isArray(candidates) ? candidates.map(withoutLayout) : candidates;
    return this.#call("SelectLayout", { ...preferences, candidates: bare }, timeout);
  }

  /** The server's version and its limits. */
  serverInfo({ timeout } = {}) {
    return this.#call("GetServerInfo", {}, timeout);
  }

  close() {
    this.#stub.close();
  }

  #call(method, request, timeout) {
    return new Promise((resolve, reject) =>
      this.#stub[method](...this.#arguments(method, request, timeout), (error, response) =>
        error ? reject(new ServiceError(error)) : resolve(response),
      ),
    );
  }

  async *#stream(method, request, timeout) {
    const call = this.#stub[method](...this.#arguments(method, request, timeout));
    try {
      yield* call;
    } catch (error) {
      throw new ServiceError(error);
    } finally {
      // Cancelling is reported as an error, which nobody is left to hear.
      call.on("error", () => {}).cancel();
    }
  }

  /** A request with faults fails here as it would on the server. */
  #arguments(method, request, timeout = this.#timeout) {
    const { message, faults } = readMessage(this.#contract.lookupType(`hallplan.v1.${method}Request`), request);
    if (faults.length > 0) {
      const count = `${faults.length} fault${faults.length > 1 ? "s" : ""}`;
      const details = `The request has ${count}. ${faults[0].field}: ${faults[0].message}`;
      throw new ServiceError({ code: grpc.status.INVALID_ARGUMENT, details, faults });
    }
    const unlimited = (timeout ?? Infinity) === Infinity;
    return [message, this.#metadata, unlimited ? {} : { deadline: Date.now() + milliseconds("timeout", timeout) }];
  }
}

function milliseconds(name, seconds) {
  if (!(Number.isFinite(seconds) && seconds > 0)) throw new RangeError(`${name} is ${seconds}; give seconds above 0`);
  return Math.ceil(1000 * seconds);
}
