export type EngineChoice = "auto" | "gpu" | "cpu";

/** What the page gives each of its three parts. */
export interface Shell {
  hasWebGpu: boolean;
  /** Halts the other parts, so that no speed is measured beside another run. */
  claimMachine(): void;
}

export interface Part {
  halt(): void;
  /** Called when its tab is left. */
  leave?(): void;
}
