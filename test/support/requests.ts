import { createUser, numberedFiles, releaseFiles } from "./project.ts";
import { addWebhook } from "./receiver.ts";

/** Fills a project with one of everything. Gives a function from an operation to its valid requests, one for each resource. */
export async function requestsOn(project) {
  const { call } = project;
  const database = await project.database("CREATE TABLE log (n int)");
  const rollout = await project.prepare(numberedFiles(1), database);
  const task = await project.run(rollout);
  const [run] = await project.runs(task);
  const release = await call("ReleaseService/GetRelease", { name: task.databaseUpdate.release });
  const [revision] = (await call("RevisionService/ListRevisions", { parent: database.name })).revisions;
  const account = await call("ServiceAccountService/CreateServiceAccount", {
    parent: project.name,
    serviceAccountId: "ci",
  });
  const user = await createUser(project.server);
  const plan = rollout.name.replace("/rollout", "");
  const { sheet } = release.files[0];
  const files = releaseFiles(numberedFiles(1));
  const roleGrant = { role: "roles/projectViewer" };
  const issue = await call("IssueService/CreateIssue", {
    parent: project.name,
    issue: { type: "ROLE_GRANT", title: "A request", roleGrant },
  });
  const webhook = await addWebhook(project);
  const policyName = `${project.name}/policies/data_query`;
  const dataSource = { id: "x", host: "127.0.0.1", port: String(database.port), username: "x" };
  const group = { name: `${project.name}/databaseGroups/g`, databaseExpr: { expression: "true" } };
  const names = [
    project.name,
    project.instance,
    database.name,
    group.name,
    sheet,
    release.name,
    revision.name,
    account.name,
    user.name,
    ...["metadata", "schema", "sdlSchema", "catalog", "changelogs/101"].map((part) => `${database.name}/${part}`),
    plan,
    rollout.name,
    rollout.stages[0].name,
    task.name,
    run.name,
    "workspaces/-",
    issue.name,
    policyName,
    `${user.name}/tokens/101`,
    `${plan}/planCheckRun`,
    webhook.name,
  ];
  const fields = {
    projectId: "other",
    instanceId: "other",
    serviceAccountId: "other",
    databaseGroupId: "other",
    project: { name: project.name },
    instance: { name: project.instance, dataSources: [dataSource] },
    database: { name: database.name },
    databaseGroup: group,
    serviceAccount: account,
    user,
    dataSource,
    setting: { name: "settings/ENVIRONMENT", value: { environment: { environments: [{ id: "a" }] } } },
    policy: { name: policyName, type: "DATA_QUERY", queryDataPolicy: {} },
    catalog: { name: `${database.name}/catalog` },
    issue: { type: "ROLE_GRANT", title: "Another", roleGrant },
    issues: [issue.name],
    token: { title: "t" },
    webhook: { url: webhook.receiver },
    messages: [{ role: "AI_CHAT_MESSAGE_ROLE_USER" }],
    issueComment: { comment: "x" },
    targets: [database.name],
    status: "CANCELED",
    statement: "SELECT 1",
    format: "CSV",
    sheet: { content: "YQ==" },
    release: { files },
    releases: [{ files, createTime: "2024-01-01T00:00:00Z" }],
    plan: { name: plan, specs: [{ id: "s", changeDatabaseConfig: { targets: [database.name], sheet } }] },
    tasks: [task.name],
    taskRuns: [run.name],
    files,
    upTo: "1",
    timeout: "0s",
    requests: [
      {
        sheet: { content: "YQ==" },
        revision: { version: "2", sheet },
        database: { name: database.name },
        updateMask: "labels",
      },
    ],
  };
  const candidates = names.flatMap((name) =>
    ["title", "labels", "host"].map((updateMask) => ({ ...fields, name, parent: name, resource: name, updateMask })),
  );
  candidates.push(...candidates.map((body) => ({ ...body, format: undefined, files: undefined })));
  return (operation) => {
    const valid = candidates.filter((body) => operation.input.safeParse(body).success);
    const byResource = new Map(valid.map((body) => [String(operation.resource(body)), body]));
    return [...byResource.values()];
  };
}
