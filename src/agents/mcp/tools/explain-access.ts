import { z } from "zod";
import { asJson, tool } from "../../toolkit/tool.ts";
import { findDatabase, whichDatabase } from "./find-database.ts";
import { rethrowAsQueryError, statementField } from "./query-database.ts";

export const explainAccess = tool({
  name: "explain_access",
  title: "Explain a query's access",
  description:
    "Says whether the user may run a query and why not, which tables and columns it reads, and which results would be masked. Nothing is run.",
  input: z.object({ ...whichDatabase, statement: statementField }),
  readOnly: true,
  async run({ statement, ...wanted }, { api }) {
    const { name } = await findDatabase(api, wanted);
    const reply = await api("SQLService/GetQuerySpan", { name, statement }).catch(rethrowAsQueryError);
    const decision = reply.allowed ? "Allowed." : `Refused: ${reply.reasons.join(" ")}`;
    return asJson({ database: name, ...reply }, `${decision}\n\n`);
  },
});
