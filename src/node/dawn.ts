import { existsSync } from "node:fs";
import type { AdapterRoute } from "../engines/gpu/adapter.js";
import { loadSilencer } from "./silence.js";

const swiftShaderManifest = "/usr/lib/chromium/vk_swiftshader_icd.json";
const linuxGpuNodes = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg"];

// Dawn crashes if an instance is collected while one of its devices lives, so each is kept for good.
const instances = new Map<string, GPU>();

interface DawnRoute {
  label: string;
  flags?: string[];
  environment?: Record<string, string>;
  options?: GPURequestAdapterOptions;
}

/** The ways to an adapter through Dawn: hardware, then llvmpipe, then SwiftShader. */
export function dawnRoutes(): AdapterRoute[] {
  const native: DawnRoute = { label: "native driver", options: { powerPreference: "high-performance" } };
  if (process.platform !== "linux") return [toRoute(native)];
  const openGl: DawnRoute = {
    label: "OpenGL ES",
    flags: ["backend=opengles"],
    environment: { EGL_PLATFORM: "surfaceless" },
    options: { featureLevel: "compatibility" },
  };
  // Loading Vulkan takes a fifth of a second, which is wasted on a machine with no GPU.
  const routes = linuxGpuNodes.some(existsSync) ? [native, openGl] : [openGl, native];
  if (existsSync(swiftShaderManifest)) {
    routes.push({
      label: "Chromium's SwiftShader",
      flags: ["backend=vulkan"],
      environment: { VK_ICD_FILENAMES: swiftShaderManifest },
    });
  }
  return routes.map(toRoute);
}

function toRoute({ label, flags = [], environment = {}, options }: DawnRoute): AdapterRoute {
  return {
    label,
    async request() {
      const [{ create }, silently] = await Promise.all([import("webgpu"), loadSilencer()]);
      return withEnvironment(environment, () =>
        silently(() => {
          const instance = instances.get(label) ?? create(flags);
          instances.set(label, instance);
          return instance.requestAdapter(options);
        }),
      );
    },
  };
}

/** Sets, for the length of the call, the variables that the user has not set. */
function withEnvironment<T>(variables: Record<string, string>, call: () => T): T {
  const unset = Object.keys(variables).filter((name) => process.env[name] === undefined);
  for (const name of unset) process.env[name] = variables[name];
  try {
    return call();
  } finally {
    for (const name of unset) delete process.env[name];
  }
}
