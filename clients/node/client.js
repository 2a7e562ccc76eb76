// A hallplan client made from the .proto files alone. Messages are plain objects with camelCase names,
// so a problem file needs only JSON.parse.
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const FORM = { enums: String, longs: Number, defaults: true };
const rpc = protoLoader.loadSync(beside("status.proto"), FORM);

/** A failed call: its gRPC `code`, the request's `faults`, and `retryAfter` in seconds when the server is busy. */
export class ServiceError extends Error {
  faults = [];
  retryAfter = null;

  constructor(cause) {
    super(cause.details ?? cause.message, { cause });
    this.name = "ServiceError";
    this.code = cause.code;
    const [status] = cause.metadata?.get("grpc-status-details-bin") ?? [];
    for (const { type_url, value } of status ? rpc["google.rpc.Status"].deserialize(status).details : []) {
      const { fieldViolations, retryDelay } = rpc[type_url.split("/").pop()]?.deserialize(value) ?? {};
      if (fieldViolations) this.faults = fieldViolations.map((it) => ({ field: it.field, message: it.description }));
      if (retryDelay) this.retryAfter = retryDelay.seconds + retryDelay.nanos / 1e9;
    }
  }
}

export class Client {
  #stub;
  #metadata = new grpc.Metadata();

  /**
   * `tls` is `{ca, key, cert}`, each an optional PEM Buffer. `protoDir` is a folder that
   * `hallplan proto --out` wrote; the default is the checkout's.
   */
  constructor(address, { tls, token, allowPlaintextToken = false, protoDir = beside("../../proto") } = {}) {
    const local = /^(localhost|127(\.\d+){3}|\[::1\]):\d+$/.test(address);
    if (token && !(tls || local || allowPlaintextToken)) {
      throw new Error(`the token would reach ${address} unencrypted; set tls or allowPlaintextToken`);
    }
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
    const contract = protoLoader.loadSync("hallplan/v1/layout_service.proto", { ...FORM, includeDirs: [protoDir] });
    const { LayoutService } = grpc.loadPackageDefinition(contract).hallplan.v1;
    const credentials = tls ? grpc.credentials.createSsl(tls.ca, tls.key, tls.cert) : grpc.credentials.createInsecure();
    this.#stub = new LayoutService(address, credentials, {
      "grpc.max_receive_message_length": 256 << 20,
      "grpc.enable_http_proxy": local ? 0 : 1,
    });
  }

  /** Checks a layout, or without one the problem's current layout. */
  validate(problem, layout) {
    return this.#call("ValidateLayout", { problem, layout });
  }

  /** Yields events with a `progress` or a `snapshot`, then one with the `result`. Leaving the loop stops the search. */
  async *streamOptimize(problem, options = {}) {
    const call = this.#stub.StreamOptimize({ problem, options }, this.#metadata);
    try {
      yield* call;
    } catch (error) {
      throw new ServiceError(error);
    } finally {
      // Cancelling is reported as an error, which nobody is left to hear.
      call.on("error", () => {}).cancel();
    }
  }

  /** Ranks `{id, objectives}` candidates, such as a front, by `weights`, `criteria` and `judgements`. */
  select(candidates, preferences = {}) {
    return this.#call("SelectLayout", { ...preferences, candidates });
  }

  close() {
    this.#stub.close();
  }

  #call(method, request) {
    return new Promise((resolve, reject) =>
      this.#stub[method](request, this.#metadata, (error, response) =>
        error ? reject(new ServiceError(error)) : resolve(response),
      ),
    );
  }
}
