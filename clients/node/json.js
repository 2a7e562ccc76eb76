// Proto3 JSON, read as the Python client reads it. protobufjs alone would drop a field that it does not know, such as
// keep_outs, and turn "false" into true; the answer would then be for another problem.
import protobuf from "protobufjs";

const WHOLE_RANGES = {
  int32: [-(2 ** 31), 2 ** 31 - 1],
  uint32: [0, 2 ** 32 - 1],
  int64: [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER],
  uint64: [0, Number.MAX_SAFE_INTEGER],
};
const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

const jsonName = (field) => protobuf.util.camelCase(field.name);
const join = (path, key) => (path ? `${path}.${key}` : key);
const isObject = (value) => Object.prototype.toString.call(value) === "[object Object]";

/** `JSON.parse`, but a byte order mark is allowed, and a key that an object has twice is an error. */
export function parseJson(text) {
  const data = JSON.parse(text.replace(/^\uFEFF/, ""));
  const openObjects = [];
  for (const [token, quoted, colon] of text.matchAll(/[{}]|("(?:[^"\\]|\\.)*")(\s*:)?/g)) {
    if (token === "{") openObjects.push(new Set());
    else if (token === "}") openObjects.pop();
    else if (colon) {
      const key = JSON.parse(quoted);
      if (openObjects.at(-1).has(key)) throw new SyntaxError(`${quoted} is given twice in one object; keep one`);
      openObjects.at(-1).add(key);
    }
  }
  return data;
}

/** `data` with camelCase names and plain values, and its `faults`. `type` must have been loaded with `keepCase`. */
export function readMessage(type, data) {
  const reader = new Reader();
  return { message: reader.message(type, data, ""), faults: reader.faults };
}

class Reader {
  faults = [];

  message(type, data, path) {
    const message = {};
    const given = new Map();
    for (const [key, value] of this.#entries(data, path)) {
      const here = join(path, key);
      const field = type.fieldsArray.find((it) => key === it.name || key === jsonName(it));
      if (!field) {
        const names = type.fieldsArray.map(jsonName).join(", ");
        this.faults.push({ field: here, message: `is not a field of ${type.name}; give one of ${names}` });
      } else if (value !== null) {
        const slot = field.partOf ?? field;
        if (given.has(slot)) this.faults.push({ field: here, message: `is given beside ${given.get(slot)}; keep one` });
        given.set(slot, key);
        message[jsonName(field)] = this.#field(field, value, here);
      }
    }
    return message;
  }

  #entries(data, path) {
    if (isObject(data)) return Object.entries(data).filter(([, value]) => value !== undefined);
    this.#refuse(data, path, "an object in { }");
    return [];
  }

  #field(field, value, path) {
    if (field.map) {
      const entries = this.#entries(value, path);
      return Object.fromEntries(entries.map(([key, item]) => [key, this.#value(field, item, join(path, key))]));
    }
    if (!field.repeated) return this.#value(field, value, path);
    if (!Array.isArray(value)) return this.#refuse(value, path, "a list in [ ]");
    return Array.from(value, (item, place) => this.#value(field, item, `${path}[${place}]`));
  }

  #value({ type, resolvedType }, value, path) {
    if (resolvedType instanceof protobuf.Type) return this.message(resolvedType, value, path);
    if (resolvedType instanceof protobuf.Enum) {
      if (Object.entries(resolvedType.values).flat().includes(value)) return value;
      return this.#refuse(value, path, `one of ${Object.keys(resolvedType.values).slice(1).join(", ")}`);
    }
    if (type === "bool") {
      return typeof value === "boolean" ? value : this.#refuse(value, path, "true or false, without quotes");
    }
    if (type === "string") {
      // Planners number their machines.
      if (Number.isSafeInteger(value)) return String(value);
      return typeof value === "string" && value.isWellFormed() ? value : this.#refuse(value, path, "text in quotes");
    }
    return this.#number(value, WHOLE_RANGES[type], path);
  }

  #number(value, range, path) {
    const number = typeof value === "string" && DECIMAL.test(value) ? Number(value) : value;
    if (!Number.isFinite(number)) return this.#refuse(value, path, "a finite number, such as 12 or 2.5");
    if (range && !(Number.isInteger(number) && range[0] <= number && number <= range[1])) {
      return this.#refuse(value, path, `a whole number from ${range[0]} to ${range[1]}`);
    }
    return number;
  }

  #refuse(value, path, wanted) {
    const scalar = typeof value === "string" ? JSON.stringify(value.slice(0, 60)) : String(value);
    const described = Array.isArray(value) ? "a list" : isObject(value) ? "an object" : scalar;
    this.faults.push({ field: path, message: `is ${described}; give ${wanted}` });
  }
}
