// Runs compiled targets on a real adapter, and compares them with their JavaScript originals.
import { compileTarget } from "../../dist/compile/index.js";
import { openBestGpu } from "../../dist/engines/gpu/adapter.js";
import { math } from "../../dist/math/index.js";
import { layoutOf, valueReader } from "../../dist/model/layout.js";
import { dawnRoutes } from "../../dist/node/dawn.js";

const usage = { mapRead: 1, copySource: 4, copyDestination: 8, storage: 128 };
let opening;

export async function releaseGpu() {
  (await opening)?.release();
  opening = undefined;
}

/** Uniform numbers in (0, 1), from Park and Miller's generator. */
export function seededUniform(seed) {
  let state = (seed * 7919 + 12345) % 2147483647;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

export function compile({ parameters = { x: {}, y: {} }, data = {}, ...functions }) {
  const layout = layoutOf(parameters);
  return { layout, ...compileTarget({ layout, data, ...functions }) };
}

/** The log density at each point, as JavaScript would write it, with a simulator's outputs. */
export async function runOnGpu({ wgsl, data, outputs }, points) {
  opening ??= openBestGpu(dawnRoutes());
  const { device } = await opening;
  const size = points[0].length;
  const stride = 2 + outputs;
  const list = (length, item) => Array.from({ length }, (_, k) => item(k));
  const code = `${wgsl}
    @group(0) @binding(0) var<storage, read> points: array<f32>;
    @group(0) @binding(1) var<storage, read> model_data: array<f32>;
    @group(0) @binding(2) var<storage, read_write> results: array<f32>;
    @compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3u) {
      _ = model_data[0];
      if (id.x >= ${points.length}) { return; }
      target_invalid = true;
      results[id.x * ${stride}] = log_density(array(${list(size, (k) => `points[id.x * ${size} + ${k}]`)}));
      results[id.x * ${stride} + 1] = f32(target_invalid);
      ${list(outputs, (k) => `results[id.x * ${stride} + ${2 + k}] = target_outputs[${k}];`).join("\n")}
    }`;
  const module = device.createShaderModule({ code });
  const fault = (await module.getCompilationInfo()).messages.find(({ type }) => type === "error");
  if (fault) throw new Error(`${fault.message}\n${code.split("\n")[fault.lineNum - 1]}`);
  const pipeline = await device.createComputePipelineAsync({ layout: "auto", compute: { module } });
  const contents = [points.flat(), [...data, 0], Array(points.length * stride).fill(0)];
  const buffers = contents.map((values) => {
    const buffer = device.createBuffer({
      size: 4 * values.length,
      usage: usage.storage | usage.copySource | usage.copyDestination,
    });
    device.queue.writeBuffer(buffer, 0, new Float32Array(values));
    return buffer;
  });
  const staging = device.createBuffer({ size: buffers[2].size, usage: usage.mapRead | usage.copyDestination });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(Math.ceil(points.length / 8));
  pass.end();
  encoder.copyBufferToBuffer(buffers[2], 0, staging, 0, staging.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(usage.mapRead);
  const results = [...new Float32Array(staging.getMappedRange())];
  for (const buffer of [...buffers, staging]) buffer.destroy();
  return points.map((_, k) => {
    const [value, invalid, ...simulated] = results.slice(k * stride, (k + 1) * stride);
    // NaN is reported only through the flag: one that leaks into the value must fail a comparison.
    const flagged = invalid ? NaN : Number.isNaN(value) ? "an unflagged NaN" : value;
    return { value: flagged <= -1e29 ? -Infinity : flagged, outputs: simulated };
  });
}

export function randomPoints(size, count = 48, radius = 3) {
  const uniform = seededUniform(size);
  return Array.from({ length: count }, () => Array.from({ length: size }, () => radius * (2 * uniform() - 1)));
}

/** The points where the GPU and JavaScript differ by more than the tolerance, which is relative above 1. */
export async function disagreements(model, { points, tolerance = 2e-5 } = {}) {
  const compiled = compile(model);
  const rounded = (points ?? randomPoints(compiled.layout.names.length)).map((point) => point.map(Math.fround));
  const read = valueReader(compiled.layout);
  const results = await runOnGpu(compiled, rounded);
  return rounded
    .map((point, k) => ({
      point,
      gpu: results[k].value,
      host: Number(model.logDensity(read(point), model.data ?? {}, math)),
    }))
    .filter(({ gpu, host }) => {
      if (Number.isFinite(host) && host > -1e29)
        return !(Math.abs(gpu - host) <= tolerance * Math.max(1, Math.abs(host)));
      return !Object.is(gpu, host < 0 ? -Infinity : NaN);
    });
}
