/** A device with what is known of its adapter. */
export interface Gpu {
  device: GPUDevice;
  name: string;
  software: boolean;
  /** Gives the device up. It is destroyed unless it is the caller's own. */
  release(): void;
}

/** One way to reach an adapter. A platform lists its routes best first. */
export interface AdapterRoute {
  label: string;
  request(): Promise<GPUAdapter | null>;
}

const softwareNames = /llvmpipe|lavapipe|softpipe|swiftshader|basic render|\bwarp\b/i;

export function describeAdapter(info: GPUAdapterInfo | undefined): { name: string; software: boolean } {
  const parts = [info?.vendor, info?.architecture, info?.device].map((part) => part?.replace(/-+$/, ""));
  const detail = info?.description ?? "";
  const name = [parts.filter(Boolean).join(" "), detail].filter(Boolean).join(", ") || "unnamed WebGPU adapter";
  return { name, software: Boolean(info?.isFallbackAdapter) || softwareNames.test(name) };
}

/** Software adapters other than llvmpipe are slower than the CPU engine. */
export function isSlowerThanCpu({ name, software }: Pick<Gpu, "name" | "software">): boolean {
  return software && !/llvmpipe/i.test(name);
}

export async function openDevice(adapter: GPUAdapter): Promise<Gpu> {
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  const device = await adapter.requestDevice({ requiredLimits: { maxBufferSize, maxStorageBufferBindingSize } });
  return { device, ...describeAdapter(adapter.info), release: () => device.destroy() };
}

export function borrowDevice(device: GPUDevice): Gpu {
  return { device, ...describeAdapter(device.adapterInfo), release: () => {} };
}

/** The first hardware adapter among the routes; failing that the fastest software one; failing that nothing. */
export async function openBestGpu(routes: AdapterRoute[]): Promise<Gpu | undefined> {
  const slow: GPUAdapter[] = [];
  const tryOpen = (adapter: GPUAdapter): Promise<Gpu | undefined> => openDevice(adapter).catch(() => undefined);
  for (const route of routes) {
    const adapter = await route.request().catch(() => null);
    if (!adapter) continue;
    if (isSlowerThanCpu(describeAdapter(adapter.info))) slow.push(adapter);
    else {
      const gpu = await tryOpen(adapter);
      if (gpu) return gpu;
    }
  }
  return slow.length > 0 ? tryOpen(slow[0]) : undefined;
}
