import { admin, releaseFiles } from "./project.ts";

/** `files` is a map of paths to SQL, or the SQL of one file. */
export const checkRelease = (project, targets, files, { type = "VERSIONED", call = admin, ...more } = {}) =>
  call("ReleaseService/CheckRelease", {
    parent: project.name,
    targets: [targets].flat().map(({ name }) => name),
    release: { type, files: releaseFiles(typeof files === "string" ? { "1.sql": files } : files) },
    ...more,
  });

export const advicesOf = ({ results }) =>
  results.flatMap(({ file, advices }) => advices.map((advice) => ({ ...advice, file })));

/** Each advice as `RULE:line`. */
export const rulesAndLines = (checked) =>
  advicesOf(checked).map(({ title, startPosition }) => `${title}:${startPosition.line}`);

export const setPolicy = (parent, type, body) =>
  admin("OrgPolicyService/UpdatePolicy", {
    policy: { name: `${parent}/policies/${type}`, ...body },
    allowMissing: true,
  });

export const setRules = (project, sqlReviewPolicy) => setPolicy(project.name, "sql_review", { sqlReviewPolicy });
