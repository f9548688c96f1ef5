import { z } from "zod";
import { hasCode } from "../../../lib/errors.ts";
import { asJson, ToolError, tool } from "../../toolkit/tool.ts";
import { findDatabase, whichDatabase } from "./find-database.ts";
import { statement } from "./query-database.ts";

export const explainAccess = tool({
  name: "explain_access",
  title: "Explain a query's access",
  description:
    "Says whether the user may run a query and why not, which tables and columns it reads, and which results would be masked. Nothing is run.",
  input: z.object({ ...whichDatabase, statement }),
  readOnly: true,
  async run({ statement, ...wanted }, { api }) {
    const { name } = await findDatabase(api, wanted);
    const verdict = await api("SQLService/GetQuerySpan", { name, statement }).catch((error: unknown) => {
      throw hasCode(error, "invalid_argument")
        ? new ToolError("QUERY_ERROR", error.message, "Correct the statement.")
        : error;
    });
    return asJson(
      { database: name, ...verdict },
      `${verdict.allowed ? "Allowed." : `Refused: ${verdict.reasons.join(" ")}`}\n\n`,
    );
  },
});
