CREATE TABLE "accounts" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "accounts_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"email" text NOT NULL,
	"kind" text NOT NULL,
	"title" text NOT NULL,
	"project_id" text,
	"password_hash" text NOT NULL,
	"generation" integer DEFAULT 0 NOT NULL,
	"deleted" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "accounts_email_unique" UNIQUE("email")
);
--> statement-breakpoint
CREATE TABLE "audit_logs" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "audit_logs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"parent" text NOT NULL,
	"user" text NOT NULL,
	"method" text NOT NULL,
	"resource" text NOT NULL,
	"severity" text NOT NULL,
	"request" text NOT NULL,
	"response" text NOT NULL,
	"error_code" text NOT NULL,
	"error_message" text NOT NULL,
	"latency_ms" integer NOT NULL,
	"caller_ip" text NOT NULL,
	"user_agent" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "iam_policies" (
	"resource" text PRIMARY KEY NOT NULL,
	"bindings" jsonb NOT NULL,
	"version" integer DEFAULT 1 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "login_failures" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "login_failures_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"email_hash" text NOT NULL,
	"address" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "catalogs" (
	"database_id" bigint PRIMARY KEY NOT NULL,
	"format" integer NOT NULL,
	"content" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "changelogs" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "changelogs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"database_id" bigint NOT NULL,
	"status" text NOT NULL,
	"snapshot" text,
	"ignore" jsonb NOT NULL,
	"task_run" text NOT NULL,
	"plan_title" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "proofs" (
	"project_id" text NOT NULL,
	"key" text NOT NULL,
	"plan" jsonb NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "proofs_pkey" PRIMARY KEY("project_id","key")
);
--> statement-breakpoint
CREATE TABLE "scratch_leases" (
	"name" text PRIMARY KEY NOT NULL,
	"instance_id" text NOT NULL,
	"database_id" bigint NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "snapshots" (
	"sha256" text PRIMARY KEY NOT NULL,
	"size" integer NOT NULL,
	"content" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "database_groups" (
	"project_id" text NOT NULL,
	"id" text NOT NULL,
	"title" text NOT NULL,
	"expression" text NOT NULL,
	CONSTRAINT "database_groups_pkey" PRIMARY KEY("project_id","id")
);
--> statement-breakpoint
CREATE TABLE "databases" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "databases_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"instance_id" text NOT NULL,
	"name" text NOT NULL,
	"project_id" text NOT NULL,
	"environment_id" text,
	"labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"missing" boolean DEFAULT false NOT NULL,
	"release" text DEFAULT '' NOT NULL,
	"synced_at" timestamp with time zone,
	"sync_error" text DEFAULT '' NOT NULL,
	CONSTRAINT "databases_name" UNIQUE("instance_id","name")
);
--> statement-breakpoint
CREATE TABLE "environments" (
	"id" text PRIMARY KEY NOT NULL,
	"title" text NOT NULL,
	"position" integer NOT NULL,
	"tags" jsonb DEFAULT '{}'::jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "instances" (
	"id" text PRIMARY KEY NOT NULL,
	"title" text NOT NULL,
	"environment_id" text,
	"labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"data_sources" jsonb NOT NULL,
	"sync_databases" jsonb DEFAULT '[]'::jsonb NOT NULL,
	"engine_version" text DEFAULT '' NOT NULL,
	"synced_at" timestamp with time zone,
	"sync_error" text DEFAULT '' NOT NULL,
	"deleted" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "projects" (
	"id" text PRIMARY KEY NOT NULL,
	"title" text NOT NULL,
	"labels" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"parallel_tasks" integer DEFAULT 10 NOT NULL,
	"lock_timeout_ms" integer DEFAULT 2000 NOT NULL,
	"lock_retry_ms" integer DEFAULT 60000 NOT NULL,
	"scratch_instance_id" text,
	"clock" bigint DEFAULT 0 NOT NULL,
	"deleted" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "releases" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "releases_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"project_id" text NOT NULL,
	"release_id" text NOT NULL,
	"train" text NOT NULL,
	"iteration" integer NOT NULL,
	"request_id" text NOT NULL,
	"type" text NOT NULL,
	"title" text NOT NULL,
	"category" text NOT NULL,
	"digest" text NOT NULL,
	"files" jsonb NOT NULL,
	"file_count" integer NOT NULL,
	"vcs_source" jsonb,
	"creator" text NOT NULL,
	"deleted" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "releases_iteration" UNIQUE("project_id","train","iteration"),
	CONSTRAINT "releases_release_id" UNIQUE("project_id","release_id"),
	CONSTRAINT "releases_request_id" UNIQUE("project_id","request_id")
);
--> statement-breakpoint
CREATE TABLE "sheets" (
	"project_id" text NOT NULL,
	"sha256" text NOT NULL,
	"checksum" text NOT NULL,
	"encoding" text NOT NULL,
	"size" integer NOT NULL,
	"content" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "sheets_pkey" PRIMARY KEY("project_id","sha256")
);
--> statement-breakpoint
CREATE TABLE "plans" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "plans_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"project_id" text NOT NULL,
	"request_id" text,
	"title" text NOT NULL,
	"description" text NOT NULL,
	"specs" jsonb NOT NULL,
	"creator" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"rollout_created_at" timestamp with time zone,
	CONSTRAINT "plans_request_id" UNIQUE("project_id","request_id")
);
--> statement-breakpoint
CREATE TABLE "revisions" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "revisions_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"database_id" bigint NOT NULL,
	"change" text NOT NULL,
	"type" text NOT NULL,
	"version" text NOT NULL,
	"path" text NOT NULL,
	"checksum" text NOT NULL,
	"sheet" text NOT NULL,
	"release" text NOT NULL,
	"task_run" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleter" text DEFAULT '' NOT NULL,
	"deleted_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "task_run_logs" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "task_run_logs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"run_id" bigint NOT NULL,
	"entries" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "task_runs" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "task_runs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"task_id" bigint NOT NULL,
	"project_id" text NOT NULL,
	"database_id" bigint NOT NULL,
	"status" text DEFAULT 'PENDING' NOT NULL,
	"options" jsonb NOT NULL,
	"cancel_requested" boolean DEFAULT false NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"failure" jsonb,
	"creator" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"started_at" timestamp with time zone,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "tasks" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "tasks_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"uid" uuid DEFAULT gen_random_uuid() NOT NULL,
	"plan_id" bigint NOT NULL,
	"spec_id" text NOT NULL,
	"database_id" bigint NOT NULL,
	"stage" text NOT NULL,
	"source" text NOT NULL,
	"status" text DEFAULT 'NOT_STARTED' NOT NULL,
	"skipped_reason" text DEFAULT '' NOT NULL,
	"failure" jsonb,
	"applied_files" integer DEFAULT 0 NOT NULL,
	"total_files" integer NOT NULL,
	"clock" bigint NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "tasks_target" UNIQUE("plan_id","database_id","spec_id")
);
--> statement-breakpoint
ALTER TABLE "accounts" ADD CONSTRAINT "accounts_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "catalogs" ADD CONSTRAINT "catalogs_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "changelogs" ADD CONSTRAINT "changelogs_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "changelogs" ADD CONSTRAINT "changelogs_snapshot_snapshots_sha256_fk" FOREIGN KEY ("snapshot") REFERENCES "public"."snapshots"("sha256") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "proofs" ADD CONSTRAINT "proofs_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "scratch_leases" ADD CONSTRAINT "scratch_leases_instance_id_instances_id_fk" FOREIGN KEY ("instance_id") REFERENCES "public"."instances"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "scratch_leases" ADD CONSTRAINT "scratch_leases_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "database_groups" ADD CONSTRAINT "database_groups_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "databases" ADD CONSTRAINT "databases_instance_id_instances_id_fk" FOREIGN KEY ("instance_id") REFERENCES "public"."instances"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "databases" ADD CONSTRAINT "databases_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "databases" ADD CONSTRAINT "databases_environment_id_environments_id_fk" FOREIGN KEY ("environment_id") REFERENCES "public"."environments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "instances" ADD CONSTRAINT "instances_environment_id_environments_id_fk" FOREIGN KEY ("environment_id") REFERENCES "public"."environments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "projects" ADD CONSTRAINT "projects_scratch_instance_id_instances_id_fk" FOREIGN KEY ("scratch_instance_id") REFERENCES "public"."instances"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "releases" ADD CONSTRAINT "releases_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sheets" ADD CONSTRAINT "sheets_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "plans" ADD CONSTRAINT "plans_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "revisions" ADD CONSTRAINT "revisions_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "task_run_logs" ADD CONSTRAINT "task_run_logs_run_id_task_runs_id_fk" FOREIGN KEY ("run_id") REFERENCES "public"."task_runs"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "task_runs" ADD CONSTRAINT "task_runs_task_id_tasks_id_fk" FOREIGN KEY ("task_id") REFERENCES "public"."tasks"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "task_runs" ADD CONSTRAINT "task_runs_project_id_projects_id_fk" FOREIGN KEY ("project_id") REFERENCES "public"."projects"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "task_runs" ADD CONSTRAINT "task_runs_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tasks" ADD CONSTRAINT "tasks_plan_id_plans_id_fk" FOREIGN KEY ("plan_id") REFERENCES "public"."plans"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tasks" ADD CONSTRAINT "tasks_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_logs_parent" ON "audit_logs" USING btree ("parent","id");--> statement-breakpoint
CREATE INDEX "iam_policies_bindings" ON "iam_policies" USING gin ("bindings" jsonb_path_ops);--> statement-breakpoint
CREATE INDEX "login_failures_time" ON "login_failures" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "changelogs_database" ON "changelogs" USING btree ("database_id","id");--> statement-breakpoint
CREATE INDEX "databases_project" ON "databases" USING btree ("project_id");--> statement-breakpoint
CREATE INDEX "releases_time" ON "releases" USING btree ("project_id","created_at","id");--> statement-breakpoint
CREATE INDEX "plans_project" ON "plans" USING btree ("project_id","id");--> statement-breakpoint
CREATE UNIQUE INDEX "revisions_change" ON "revisions" USING btree ("database_id","change") WHERE deleted_at IS NULL;--> statement-breakpoint
CREATE INDEX "revisions_database" ON "revisions" USING btree ("database_id","id");--> statement-breakpoint
CREATE INDEX "task_run_logs_run" ON "task_run_logs" USING btree ("run_id","id");--> statement-breakpoint
CREATE INDEX "task_runs_task" ON "task_runs" USING btree ("task_id");--> statement-breakpoint
CREATE UNIQUE INDEX "task_runs_one_active" ON "task_runs" USING btree ("task_id") WHERE status IN ('PENDING', 'RUNNING');--> statement-breakpoint
CREATE INDEX "task_runs_queue" ON "task_runs" USING btree ("project_id","status","id") WHERE status IN ('PENDING', 'RUNNING');--> statement-breakpoint
CREATE INDEX "task_runs_turns" ON "task_runs" USING btree ("database_id","id") WHERE status IN ('PENDING', 'RUNNING');--> statement-breakpoint
CREATE INDEX "tasks_changes" ON "tasks" USING btree ("plan_id","clock");