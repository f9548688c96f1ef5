import {
  type CallToolResult,
  createMcpHandler,
  McpServer,
  type StandardSchemaWithJSON,
} from "@modelcontextprotocol/server";
import { toRailyardError } from "../../api/dispatch.ts";
import { LIMITS } from "../../lib/limits.ts";
import { VERSION } from "../../lib/version.ts";
import { callApi, getSkill, searchApi } from "../toolkit/api-tools.ts";
import { inputSchemaOf, runTool, type Tool, type ToolContext } from "../toolkit/tool.ts";
import { explainAccess } from "./tools/explain-access.ts";
import { getSchema } from "./tools/get-schema.ts";
import { proposeChange } from "./tools/propose-change.ts";
import { queryDatabase } from "./tools/query-database.ts";

const TOOLS: Tool[] = [queryDatabase, getSchema, explainAccess, proposeChange, searchApi, callApi, getSkill];

const INSTRUCTIONS =
  "Railyard is the door to this team's PostgreSQL databases. Read with get_schema and query_database. Propose changes with propose_database_change; a person approves them. All is done with the user's rights, masked and audited.";

/** It describes the input but accepts anything. `runTool` validates, and answers bad input like any other failure. */
function uncheckedSchemaOf(tool: Tool): StandardSchemaWithJSON {
  const schema = inputSchemaOf(tool);
  return {
    "~standard": {
      version: 1,
      vendor: "railyard",
      validate: (value) => ({ value }),
      jsonSchema: { input: () => schema, output: () => schema },
    },
  };
}

const SCHEMAS = new Map(TOOLS.map((tool) => [tool, uncheckedSchemaOf(tool)]));
const SILENT_LOGGER = { debug() {}, info() {}, warn() {}, error() {} };

async function callTool(tool: Tool, input: unknown, context: ToolContext): Promise<CallToolResult> {
  try {
    const { text, structured, isError } = await runTool(tool, input, context);
    return {
      content: [{ type: "text", text }],
      structuredContent: structured as Record<string, unknown> | undefined,
      isError,
    };
  } catch (error) {
    throw toRailyardError(error);
  }
}

/** Answers one request, of the current protocol or of 2025's. `contextFor` is given the signal that cancels a call. */
export function serveMcp(
  request: Request,
  { readOnly }: { readOnly: boolean },
  contextFor: (signal: AbortSignal) => ToolContext,
): Promise<Response> {
  function createServer(): McpServer {
    const server = new McpServer(
      { name: "railyard", version: VERSION },
      { instructions: INSTRUCTIONS, capabilities: { tools: { listChanged: false } } },
    );
    for (const [tool, inputSchema] of SCHEMAS) {
      if (readOnly && tool === proposeChange) continue;
      const readOnlyHint = readOnly || tool.readOnly;
      const annotations = { readOnlyHint, destructiveHint: !readOnlyHint && tool === callApi, openWorldHint: false };
      server.registerTool(
        tool.name,
        { title: tool.title, description: tool.description, inputSchema, annotations },
        (input, { mcpReq }) => callTool(tool, input, contextFor(mcpReq.signal)),
      );
    }
    return server;
  }
  // The SDK's own log would quote requests.
  return createMcpHandler(createServer, {
    logger: SILENT_LOGGER,
    keepAliveMs: 1000,
    maxRequestBodySize: LIMITS.smallRequestBytes,
  }).fetch(request);
}
