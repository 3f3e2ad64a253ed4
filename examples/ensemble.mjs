// Steps an ensemble by hand and looks inside one chain: node examples/ensemble.mjs
import { createEnsemble } from "aimh";

const ensemble = await createEnsemble("thirteen-modes", { chains: 5000, seed: "example" });
try {
  console.log(`${ensemble.engine.adapter}: ${ensemble.engine.reason}`);
  while (ensemble.iteration < 600) {
    await ensemble.step(200);
    const { distance, noiseFloor } = ensemble.histogram();
    const modes = await ensemble.modes(0);
    console.log(
      `iteration ${ensemble.iteration}: distance ${distance.toFixed(3)} (floor ${noiseFloor.toFixed(3)}); chain 0 lists ${modes.length} modes`,
    );
  }
} finally {
  ensemble.dispose();
}
