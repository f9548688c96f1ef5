import { z } from "zod";
import { sha256, toBase64, utf8 } from "../../../lib/bytes.ts";
import { asJson, ToolError, tool } from "../../toolkit/tool.ts";
import { findDatabase, whichDatabase } from "./find-database.ts";

/** A client whose connection broke sends its call again. Within this time, the same proposal gives the same plan. */
const REPEAT_WINDOW_MS = 10 * 60_000;

export const proposeChange = tool({
  name: "propose_database_change",
  title: "Propose a change",
  description:
    "Proposes SQL that changes a database. It is rehearsed on a copy of the schema, and if that finds no error, put to a person for approval. Nothing runs. Give the user the link and the warnings.",
  input: z.object({
    ...whichDatabase,
    sql: z.string().min(1).describe("The statements, as a migration file would have them."),
    title: z.string().min(1).max(200),
    reason: z.string().max(1000).optional().describe("Why, for the approver."),
    changeType: z.enum(["MIGRATE"]).optional().describe("Declared schemas are changed in their files, not here."),
  }),
  readOnly: false,
  async run({ sql, title, reason = "", changeType: _, ...wanted }, { api, origin }) {
    if (/'[^']*\*{6}[^']*'/.test(sql))
      throw new ToolError(
        "INVALID_ARGUMENT",
        "The SQL has ****** in it, which is a mask and not a value.",
        "Leave the masked column out, or refer to it by its name.",
      );
    const { name: database, project } = await findDatabase(api, wanted);
    const { name: sheet } = await api("SheetService/CreateSheet", {
      parent: project,
      sheet: { content: toBase64(utf8(sql)) },
    });
    const { name: user } = await api("UserService/GetCurrentUser", {});
    const { name: plan } = await api("PlanService/CreatePlan", {
      parent: project,
      plan: {
        title,
        description: reason,
        specs: [{ id: "change", changeDatabaseConfig: { targets: [database], sheet } }],
      },
      requestId: await sha256(
        JSON.stringify([user, database, sheet, title, Math.floor(Date.now() / REPEAT_WINDOW_MS)]),
      ),
    });
    await api("PlanService/RunPlanChecks", { name: plan });
    const { results, riskLevel } = await api("PlanService/GetPlanCheckRun", { name: `${plan}/planCheckRun` });
    const planChecks = results
      .filter(({ sqlReviewReport }) => sqlReviewReport)
      .map(({ status, title, content, sqlReviewReport }) => ({
        status,
        title,
        content,
        line: sqlReviewReport?.startPosition.line,
      }));
    const proposal = { database, project, sheet, plan, riskLevel, planChecks };
    if (planChecks.some(({ status }) => status === "ERROR"))
      return {
        ...asJson(
          { ...proposal, nextAction: "FIX_SQL_AND_RETRY" },
          "The check found errors, so nobody was asked. Correct the SQL, and propose it again.\n\n",
        ),
        isError: true,
      };

    const { name: issue } = await api("IssueService/CreateIssue", {
      parent: project,
      issue: { type: "DATABASE_CHANGE", plan, title, description: reason },
    });
    const links = { issue: `${origin}/${issue}`, plan: `${origin}/${plan}` };
    return asJson(
      { ...proposal, issue, nextAction: "AWAIT_HUMAN_APPROVAL", links },
      `Nothing has run. A person must approve it at ${links.issue}\n\n`,
    );
  },
});
