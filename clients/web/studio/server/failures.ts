// A failed call in plain words.

import { Code, ConnectError } from "@connectrpc/connect";

/** How long to wait before a failed call is made again. */
export const RETRY_MS = 2000;

export interface FieldFault {
  field: string;
  description: string;
}

/** What is wrong with the request itself. It is empty for any other failure. */
export function faultsIn(error: unknown): FieldFault[] {
  return ConnectError.from(error).details.flatMap((detail) => {
    const facts = "debug" in detail ? (detail.debug as { fieldViolations?: FieldFault[] } | undefined) : undefined;
    return facts?.fieldViolations ?? [];
  });
}

export function inWords(error: unknown): string {
  const failure = ConnectError.from(error);
  // Without details, no hallplan server has answered.
  if (!failure.details.length && failure.code === Code.DeadlineExceeded) return "The server did not answer in time.";
  if (!failure.details.length) return "The server cannot be reached.";
  return failure.rawMessage;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
