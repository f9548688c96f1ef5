CREATE TABLE "issue_comments" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "issue_comments_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 101 CACHE 1),
	"issue_id" bigint NOT NULL,
	"comment" text NOT NULL,
	"event" text,
	"creator" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "plan_checks" (
	"plan_id" bigint NOT NULL,
	"database_id" bigint NOT NULL,
	"risk" text NOT NULL,
	"error" text NOT NULL,
	"plan_digest" text NOT NULL,
	"review" jsonb NOT NULL,
	"checked_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "plan_checks_pkey" PRIMARY KEY("plan_id","database_id")
);
--> statement-breakpoint
ALTER TABLE "issues" ADD COLUMN "plan_id" bigint;--> statement-breakpoint
ALTER TABLE "issues" ADD COLUMN "change" jsonb;--> statement-breakpoint
ALTER TABLE "projects" ADD COLUMN "require_issue_approval" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "projects" ADD COLUMN "require_plan_check_no_error" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "issue_comments" ADD CONSTRAINT "issue_comments_issue_id_issues_id_fk" FOREIGN KEY ("issue_id") REFERENCES "public"."issues"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "plan_checks" ADD CONSTRAINT "plan_checks_plan_id_plans_id_fk" FOREIGN KEY ("plan_id") REFERENCES "public"."plans"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "plan_checks" ADD CONSTRAINT "plan_checks_database_id_databases_id_fk" FOREIGN KEY ("database_id") REFERENCES "public"."databases"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "issue_comments_issue" ON "issue_comments" USING btree ("issue_id","id");--> statement-breakpoint
ALTER TABLE "issues" ADD CONSTRAINT "issues_plan_id_plans_id_fk" FOREIGN KEY ("plan_id") REFERENCES "public"."plans"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "issues" ADD CONSTRAINT "issues_plan" UNIQUE("plan_id");