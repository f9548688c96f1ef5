import { RailyardError } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";
import type { Operation } from "./protocol/operation.ts";
import { ActuatorService } from "./services/actuator.ts";
import { AIService } from "./services/ai.ts";
import { AuditLogService } from "./services/audit-log.ts";
import { AuthService } from "./services/auth.ts";
import { changelogOperations } from "./services/changelog.ts";
import { DatabaseService } from "./services/database.ts";
import { DatabaseCatalogService } from "./services/database-catalog.ts";
import { DatabaseGroupService } from "./services/database-group.ts";
import { RoleService, WorkspaceService } from "./services/iam.ts";
import { InstanceService } from "./services/instance.ts";
import { IssueService } from "./services/issue.ts";
import { OrgPolicyService } from "./services/org-policy.ts";
import { PlanService } from "./services/plan.ts";
import { ProjectService } from "./services/project.ts";
import { ReleaseService } from "./services/release.ts";
import { RevisionService } from "./services/revision.ts";
import { RolloutService } from "./services/rollout.ts";
import { ServiceAccountService } from "./services/service-account.ts";
import { SettingService } from "./services/setting.ts";
import { SheetService } from "./services/sheet.ts";
import { SQLService } from "./services/sql.ts";
import { TokenService } from "./services/token.ts";
import { UserService } from "./services/user.ts";
import { WebhookService } from "./services/webhook.ts";

export const services = {
  ActuatorService,
  AIService,
  AuditLogService,
  AuthService,
  ChangelogService: changelogOperations,
  DatabaseCatalogService,
  DatabaseGroupService,
  DatabaseService,
  InstanceService,
  IssueService,
  OrgPolicyService,
  PlanService,
  ProjectService,
  ReleaseService,
  RevisionService,
  RoleService,
  RolloutService,
  ServiceAccountService,
  SettingService,
  SheetService,
  SQLService,
  TokenService,
  UserService,
  WebhookService,
  WorkspaceService,
} satisfies Record<string, Record<string, Operation>>;

export type Services = typeof services;

/** By `Service/Method`. */
export const operations: ReadonlyMap<string, Operation> = new Map(
  Object.entries(services).flatMap(([service, methods]) =>
    Object.entries<Operation>(methods).map(([method, operation]) => [`${service}/${method}`, operation] as const),
  ),
);

/** The path that an operation is served at, and its `method` in the audit log. */
export const methodOf = (id: string): string => `/bytebase.v1.${id}`;

export function findOperation(id: string): Operation {
  const operation = operations.get(id);
  if (operation) return operation;
  throw new RailyardError("not_found", `There is no operation ${quoted(id)}. GET /openapi.json lists them all.`);
}
