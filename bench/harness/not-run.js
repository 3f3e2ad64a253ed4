/** Thrown by a contender that this machine lacks. The message says how to get it. */
export class NotRun extends Error {}
