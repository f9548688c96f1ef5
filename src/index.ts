export {
  type Client,
  type ClientOptions,
  createClient,
  type InputOf,
  type OperationId,
  type OutputOf,
} from "./api/client.ts";
export { type ErrorCode, RailyardError } from "./lib/errors.ts";
