// Finds the lightest coil spring that carries a load of 10 lb. The best known weight is 0.012665233.
//
//   Build:  npm install && npm run build
//   Run:    node dist/main.js      (with `asktell serve` running)
//
// Environment:
//   ASKTELL_SERVER  host:port, by default localhost:50051
//   ASKTELL_TOKEN   the server's token, if it has one
//   ASKTELL_STUDY   an existing study to join, instead of creating spring-typescript
//   BUDGET          the number of trials, by default 1000
//   MODEL_SECONDS   how long the model sleeps, to stand in for a real solver; by default 0
//
// For a problem of your own, replace `spring` and `spec`. worker.ts stays as it is.

import { setTimeout as sleep } from "node:timers/promises";

import { type Params, type StudySpec, Worker } from "./worker";

const { ASKTELL_SERVER, ASKTELL_TOKEN, ASKTELL_STUDY, BUDGET, MODEL_SECONDS } = process.env;

/**
 * The model, in inches, psi and Hz. It refuses a coil more than 16 times as wide as its wire, which is
 * too floppy to wind. That is about 3 % of the space, and the study learns of it only through failures.
 */
async function spring(params: Params): Promise<Record<string, number>> {
  await sleep(Number(MODEL_SECONDS || 0) * 1000);
  const wire = real(params, "wire");
  const coil = real(params, "coil");
  const coils = real(params, "coils");
  if (coil / wire > 16) throw new RangeError("a spring index above 16 cannot be wound");

  const shearShare = ((4 * coil - wire) * coil) / (12566 * wire ** 3 * (coil - wire)) + 1 / (5108 * wire ** 2);
  return {
    weight: (coils + 2) * coil * wire ** 2,
    deflection: (0.5 * coil ** 3 * coils) / (71785 * wire ** 4),
    shear: 80000 * shearShare,
    surge: (14045 * wire) / (coil ** 2 * coils),
  };
}

const spec: StudySpec = {
  variables: [
    { name: "wire", real: { low: 0.05, high: 2, log: true } }, // The wire's diameter.
    { name: "coil", real: { low: 0.25, high: 1.3 } }, // The coil's mean diameter.
    { name: "coils", real: { low: 2, high: 15 } }, // The number of active coils.
  ],
  outputs: ["weight", "deflection", "shear", "surge"],
  objectives: [{ expr: "weight" }],
  constraints: [
    { expr: "deflection >= 0.5" },
    { expr: "shear <= 80000" },
    { expr: "surge >= 100" },
    { expr: "wire + coil <= 1.5" },
    { expr: "coil >= 2 * wire" },
  ],
  budget: Number(BUDGET || 1000),
  seed: 1,
};

function real(params: Params, name: string): number {
  const value = params[name]?.real;
  if (value === undefined) throw new TypeError(`the study has no real variable ${name}`);
  return value;
}

async function main(): Promise<void> {
  const worker = new Worker(ASKTELL_SERVER || "localhost:50051", ASKTELL_TOKEN);
  try {
    const study = ASKTELL_STUDY ? await worker.join(ASKTELL_STUDY) : await worker.create("spring-typescript", spec);
    await worker.run(study, spring);
    const best = await worker.best(study);
    if (best) {
      if (!best.feasible) console.error("no design meets every constraint; this one comes closest");
      for (const [name, value] of Object.entries(best.params)) {
        if (value.kind === "real") console.log(`${name} = ${value.real}`);
      }
    }
    console.log(`best ${best?.values[0] ?? "none"}`);
  } finally {
    worker.close();
  }
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
