import { signal } from "@preact/signals";

/** A sentence for the user, which stays until it is dismissed or the next edit is made. */
export const notice = signal("");
