import { join } from "node:path";
import { type Host, serve } from "../src/platform/serve/serve.ts";
import { build } from "./build.ts";
import { startProxy } from "./workerd/proxy.ts";
import { startWorker } from "./workerd/worker.ts";

const workerd: Host = {
  name: "workerd",
  async start({ port, directory, variables, embeddedPort }) {
    const proxy = embeddedPort ? await startProxy(embeddedPort) : undefined;
    const worker = await startWorker({
      port,
      directory: join(directory, "workerd"),
      variables: { ...variables, ...proxy?.variables },
    });
    return { url: worker.url, stop: () => worker.stop().finally(() => proxy?.stop()) };
  },
};

await build();
await serve(workerd, { sample: true });
