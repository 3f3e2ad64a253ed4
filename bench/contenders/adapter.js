import { openBestGpu } from "../../dist/engines/gpu/adapter.js";
import { dawnRoutes } from "../../dist/node/dawn.js";

/** Not a race: finds the adapter that the GPU engine will use. */
export default async function run() {
  const gpu = await openBestGpu(dawnRoutes());
  gpu?.release();
  return { adapter: gpu?.name, software: gpu?.software };
}
