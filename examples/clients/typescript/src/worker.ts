// The ask-and-tell loop. It knows nothing of the model, so it can be copied as it is.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import type { AskResponse__Output as AskResponse } from "./generated/asktell/v1/AskResponse";
import type { OptimizerClient } from "./generated/asktell/v1/Optimizer";
import type { Result } from "./generated/asktell/v1/Result";
import type { Study__Output as Study } from "./generated/asktell/v1/Study";
import type { StudySpec } from "./generated/asktell/v1/StudySpec";
import type { Trial__Output as Trial } from "./generated/asktell/v1/Trial";
import type { ProtoGrpcType } from "./generated/optimizer";

export type { StudySpec };
export type Params = Trial["params"];

/**
 * Turns a design into outputs, both by name. Throwing fails the trial, and the study goes on.
 * Leases are renewed from the event loop, so put long computations in a child process or a worker thread.
 */
export type Model = (params: Params) => Promise<Record<string, number>>;

const PROTO_DIR = join(__dirname, "../../../../proto"); // From dist/. The contract is read at run time too.
const WAIT_SECONDS = 10; // How long the server may hold an ask.
const DEADLINE_MS = (WAIT_SECONDS + 20) * 1000; // For one attempt at a call.
const PATIENCE_MS = 300_000; // For all attempts at a call.
const TRANSIENT = [grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED, grpc.status.CANCELLED, grpc.status.UNKNOWN];

/** A method of the generated client. TypeScript infers its types from the last overload, so that is here too. */
interface Rpc<Request, Reply> {
  (request: Request, metadata: grpc.Metadata, options: grpc.CallOptions, done: grpc.requestCallback<Reply>): unknown;
  (request: Request, done: grpc.requestCallback<Reply>): unknown;
}

/** TLS if ASKTELL_TLS_CA names the authority to trust, with any ASKTELL_TLS_CERT and _KEY as our own. */
function credentials(): grpc.ChannelCredentials {
  const [authority, key, cert] = ["CA", "KEY", "CERT"].map((name) => {
    const path = process.env[`ASKTELL_TLS_${name}`];
    return path ? readFileSync(path) : null;
  });
  return authority ? grpc.credentials.createSsl(authority, key, cert) : grpc.credentials.createInsecure();
}

export class Worker {
  private readonly name = `${hostname()}-${process.pid}-${randomUUID().slice(0, 8)}`;
  private readonly metadata = new grpc.Metadata();
  private readonly client: OptimizerClient;

  /** Connects to `host:port`, with a token if the server demands one. */
  constructor(server: string, token?: string) {
    // The same options as in package.json's `generate`. Trial ids are below 2^53, so numbers hold them.
    const options = { longs: Number, enums: String, defaults: true, oneofs: true, includeDirs: [PROTO_DIR] };
    const definition = loadSync("asktell/v1/optimizer.proto", options);
    const { asktell } = grpc.loadPackageDefinition(definition) as unknown as ProtoGrpcType;
    this.client = new asktell.v1.Optimizer(server, credentials(), {
      "grpc.keepalive_time_ms": 20_000, // Pings find a connection that was dropped silently.
      "grpc.keepalive_timeout_ms": 10_000,
      "grpc.initial_reconnect_backoff_ms": 250,
      "grpc.max_reconnect_backoff_ms": 1000, // Left alone, it grows to two minutes.
    });
    if (token) this.metadata.set("authorization", `Bearer ${token}`);
  }

  /** Creates a study, or opens the one of that name if its definition is the same. */
  async create(study: string, spec: StudySpec): Promise<Study> {
    return (await this.call(this.client.createStudy, { study, spec })).study!;
  }

  /** Opens a study that someone else has defined. */
  async join(study: string): Promise<Study> {
    return (await this.call(this.client.getStudy, { study })).study!;
  }

  /** The best trial, if any has succeeded. */
  async best(study: Study): Promise<Trial | undefined> {
    return (await this.call(this.client.getBest, { study: study.name })).trials[0];
  }

  /** Evaluates trials, one at a time, until the study is over. */
  async run(study: Study, model: Model): Promise<void> {
    let results: Result[] = [];
    let lastDetail = "";
    for (;;) {
      const reply: AskResponse = await this.call(this.client.ask, {
        study: study.name,
        studyUid: study.uid,
        worker: this.name,
        requestId: randomUUID(), // Retries keep it, and so get the same trial.
        wait: { seconds: WAIT_SECONDS },
        results, // Tells in the same round trip.
      });
      results = [];
      for (const { trialId, reason } of reply.receipts) {
        if (reason) console.error(`result ${trialId}: ${reason}`);
      }
      switch (reply.nextStep) {
        case "NEXT_STEP_EVALUATE": {
          const { seconds, nanos } = reply.lease!;
          results = [await this.evaluate(study, reply.trials[0]!, seconds * 1000 + nanos / 1e6, model)];
          break;
        }
        case "NEXT_STEP_ASK_AGAIN":
          if (reply.detail && reply.detail !== lastDetail) console.error(`waiting: ${reply.detail}`);
          break;
        case "NEXT_STEP_STOP":
          return;
        case "NEXT_STEP_RETIRE":
          throw new Error(`retired: ${reply.detail}`);
        default:
          throw new Error(`unknown next step ${reply.nextStep}`);
      }
      lastDetail = reply.detail;
    }
  }

  close(): void {
    this.client.close();
  }

  private async evaluate(study: Study, trial: Trial, leaseMs: number, model: Model): Promise<Result> {
    const done = new AbortController();
    this.keepLease(study, trial, leaseMs, done.signal).catch((error: Error) => {
      // If the error lasts, the next ask meets it too and ends the run.
      if (!done.signal.aborted) console.error(`cannot renew trial ${trial.id}: ${error.message}`);
    });
    console.log(`trial ${trial.id}`);
    try {
      const outputs = Object.entries(await model(trial.params)).map(([name, real]) => [name, { real }]);
      return { trialId: trial.id, digest: trial.digest, outputs: Object.fromEntries(outputs) };
    } catch (error) {
      return { trialId: trial.id, digest: trial.digest, failure: String(error) };
    } finally {
      done.abort();
    }
  }

  /** Renews three times a term, until aborted. A lost trial needs no handling, because a late result still counts. */
  private async keepLease(study: Study, trial: Trial, leaseMs: number, signal: AbortSignal): Promise<void> {
    const request = { study: study.name, studyUid: study.uid, worker: this.name, trialIds: [trial.id] };
    for (;;) {
      await sleep(Math.min(leaseMs / 3, 2 ** 31 - 1), undefined, { signal }); // A longer timer would fire at once.
      await this.call(this.client.renewLeases, request, signal);
    }
  }

  /** Makes a call, and repeats it while the server is out of reach. Every call is safe to repeat. */
  private async call<Request, Reply>(
    rpc: Rpc<Request, Reply>,
    request: NoInfer<Request>,
    signal?: AbortSignal,
  ): Promise<Reply> {
    const start = performance.now();
    for (let attempt = 1; ; attempt++) {
      try {
        return await new Promise<Reply>((resolve, reject) => {
          const options = { deadline: Date.now() + DEADLINE_MS };
          rpc.bind(this.client)(request, this.metadata, options, (error, reply) =>
            error ? reject(error) : resolve(reply!),
          );
        });
      } catch (error) {
        const { code, message } = error as grpc.ServiceError;
        if (!TRANSIENT.includes(code) || performance.now() - start > PATIENCE_MS) throw error;
        if (attempt === 1) console.error(`retrying after ${message}`);
        await sleep(250, undefined, { signal });
      }
    }
  }
}
