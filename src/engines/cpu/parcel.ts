import { InputError } from "../../errors.js";
import type { PreparedModel } from "../../model/prepare.js";
import type { Data } from "../../model/types.js";

export const parcelledFunctions = ["logDensity", "simulate", "logPrior"] as const;

/** A model in a form that can be posted to a worker: its functions are source text, or are found in its module. */
export interface ModelParcel extends Pick<PreparedModel, "parameters" | "layout" | "observed" | "noise" | "moduleUrl"> {
  sources?: Partial<Record<(typeof parcelledFunctions)[number], string>>;
  readable: Data;
  unreadable: Record<string, string>;
}

export async function unpackModel({ sources, readable, unreadable, ...rest }: ModelParcel): Promise<PreparedModel> {
  const model: PreparedModel = { ...rest, data: readable };
  for (const [key, message] of Object.entries(unreadable)) {
    Object.defineProperty(readable, key, {
      get() {
        throw new InputError(message);
      },
    });
  }
  if (sources) {
    for (const name of parcelledFunctions) {
      if (sources[name]) model[name] = new Function(`"use strict"; return ${sources[name]}`)();
    }
    return model;
  }
  const exported = await import(/* @vite-ignore */ /* webpackIgnore: true */ rest.moduleUrl as string);
  for (const name of parcelledFunctions) model[name] = exported.default[name];
  return model;
}
