


SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA drizzle;
-- *not* creating schema, since initdb creates it


SET default_tablespace = '';

SET default_table_access_method = heap;
CREATE TABLE drizzle.__drizzle_migrations (
    id integer NOT NULL,
    hash text NOT NULL,
    created_at bigint
);
CREATE SEQUENCE drizzle.__drizzle_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE drizzle.__drizzle_migrations_id_seq OWNED BY drizzle.__drizzle_migrations.id;
CREATE TABLE public.accounts (
    id bigint NOT NULL,
    email text NOT NULL,
    kind text NOT NULL,
    title text NOT NULL,
    project_id text,
    password_hash text NOT NULL,
    generation integer DEFAULT 0 NOT NULL,
    deleted boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.accounts ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.accounts_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.audit_logs (
    id bigint NOT NULL,
    parent text NOT NULL,
    "user" text NOT NULL,
    method text NOT NULL,
    resource text NOT NULL,
    severity text NOT NULL,
    request text NOT NULL,
    response text NOT NULL,
    error_code text NOT NULL,
    error_message text NOT NULL,
    latency_ms integer NOT NULL,
    caller_ip text NOT NULL,
    user_agent text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    agent text DEFAULT ''::text NOT NULL
);
ALTER TABLE public.audit_logs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.audit_logs_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.catalogs (
    database_id bigint NOT NULL,
    format integer NOT NULL,
    content text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.changelogs (
    id bigint NOT NULL,
    database_id bigint NOT NULL,
    status text NOT NULL,
    snapshot text,
    ignore jsonb NOT NULL,
    task_run text NOT NULL,
    plan_title text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.changelogs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.changelogs_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.database_groups (
    project_id text NOT NULL,
    id text NOT NULL,
    title text NOT NULL,
    expression text NOT NULL
);
CREATE TABLE public.databases (
    id bigint NOT NULL,
    instance_id text NOT NULL,
    name text NOT NULL,
    project_id text NOT NULL,
    environment_id text,
    labels jsonb DEFAULT '{}'::jsonb NOT NULL,
    missing boolean DEFAULT false NOT NULL,
    release text DEFAULT ''::text NOT NULL,
    synced_at timestamp with time zone,
    sync_error text DEFAULT ''::text NOT NULL
);
ALTER TABLE public.databases ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.databases_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.dictionaries (
    database_id bigint NOT NULL,
    format integer NOT NULL,
    digest text NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.documents (
    name text NOT NULL,
    value jsonb NOT NULL
);
CREATE TABLE public.environments (
    id text NOT NULL,
    title text NOT NULL,
    "position" integer NOT NULL,
    tags jsonb DEFAULT '{}'::jsonb NOT NULL
);
CREATE TABLE public.iam_policies (
    resource text NOT NULL,
    bindings jsonb NOT NULL,
    version integer DEFAULT 1 NOT NULL
);
CREATE TABLE public.instances (
    id text NOT NULL,
    title text NOT NULL,
    environment_id text,
    labels jsonb DEFAULT '{}'::jsonb NOT NULL,
    data_sources jsonb NOT NULL,
    sync_databases jsonb DEFAULT '[]'::jsonb NOT NULL,
    engine_version text DEFAULT ''::text NOT NULL,
    synced_at timestamp with time zone,
    sync_error text DEFAULT ''::text NOT NULL,
    deleted boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.issue_comments (
    id bigint NOT NULL,
    issue_id bigint NOT NULL,
    comment text NOT NULL,
    event text,
    creator text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.issue_comments ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.issue_comments_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.issues (
    id bigint NOT NULL,
    project_id text NOT NULL,
    type text NOT NULL,
    title text NOT NULL,
    description text NOT NULL,
    status text NOT NULL,
    role_grant jsonb,
    decisions jsonb DEFAULT '[]'::jsonb NOT NULL,
    creator text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    plan_id bigint,
    change jsonb
);
ALTER TABLE public.issues ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.issues_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.login_failures (
    id bigint NOT NULL,
    email_hash text NOT NULL,
    address text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.login_failures ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.login_failures_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.plan_checks (
    plan_id bigint NOT NULL,
    database_id bigint NOT NULL,
    risk text NOT NULL,
    error text NOT NULL,
    plan_digest text NOT NULL,
    review jsonb NOT NULL,
    checked_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.plans (
    id bigint NOT NULL,
    project_id text NOT NULL,
    request_id text,
    title text NOT NULL,
    description text NOT NULL,
    specs jsonb NOT NULL,
    creator text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    rollout_created_at timestamp with time zone
);
ALTER TABLE public.plans ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.plans_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.projects (
    id text NOT NULL,
    title text NOT NULL,
    labels jsonb DEFAULT '{}'::jsonb NOT NULL,
    parallel_tasks integer DEFAULT 10 NOT NULL,
    lock_timeout_ms integer DEFAULT 2000 NOT NULL,
    lock_retry_ms integer DEFAULT 60000 NOT NULL,
    scratch_instance_id text,
    clock bigint DEFAULT 0 NOT NULL,
    deleted boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    allow_self_approval boolean DEFAULT false NOT NULL,
    require_issue_approval boolean DEFAULT false NOT NULL,
    require_plan_check_no_error boolean DEFAULT false NOT NULL
);
CREATE TABLE public.proofs (
    project_id text NOT NULL,
    key text NOT NULL,
    plan jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.rate_limits (
    key text NOT NULL,
    calls integer NOT NULL,
    since timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.releases (
    id bigint NOT NULL,
    project_id text NOT NULL,
    release_id text NOT NULL,
    train text NOT NULL,
    iteration integer NOT NULL,
    request_id text NOT NULL,
    type text NOT NULL,
    title text NOT NULL,
    category text NOT NULL,
    digest text NOT NULL,
    files jsonb NOT NULL,
    file_count integer NOT NULL,
    vcs_source jsonb,
    creator text NOT NULL,
    deleted boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.releases ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.releases_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.revisions (
    id bigint NOT NULL,
    database_id bigint NOT NULL,
    change text NOT NULL,
    type text NOT NULL,
    version text NOT NULL,
    path text NOT NULL,
    checksum text NOT NULL,
    sheet text NOT NULL,
    release text NOT NULL,
    task_run text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    deleter text DEFAULT ''::text NOT NULL,
    deleted_at timestamp with time zone
);
ALTER TABLE public.revisions ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.revisions_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.rollout_news (
    id bigint NOT NULL,
    project_id text NOT NULL,
    plan_id bigint NOT NULL,
    failed_run_id bigint
);
ALTER TABLE public.rollout_news ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.rollout_news_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.scratch_leases (
    name text NOT NULL,
    instance_id text NOT NULL,
    database_id bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.sheets (
    project_id text NOT NULL,
    sha256 text NOT NULL,
    checksum text NOT NULL,
    encoding text NOT NULL,
    size integer NOT NULL,
    content text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.snapshots (
    sha256 text NOT NULL,
    size integer NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.task_run_logs (
    id bigint NOT NULL,
    run_id bigint NOT NULL,
    entries jsonb NOT NULL
);
ALTER TABLE public.task_run_logs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.task_run_logs_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.task_runs (
    id bigint NOT NULL,
    task_id bigint NOT NULL,
    project_id text NOT NULL,
    database_id bigint NOT NULL,
    status text DEFAULT 'PENDING'::text NOT NULL,
    options jsonb NOT NULL,
    cancel_requested boolean DEFAULT false NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    failure jsonb,
    creator text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    started_at timestamp with time zone,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.task_runs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.task_runs_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.tasks (
    id bigint NOT NULL,
    uid uuid DEFAULT gen_random_uuid() NOT NULL,
    plan_id bigint NOT NULL,
    spec_id text NOT NULL,
    database_id bigint NOT NULL,
    stage text NOT NULL,
    source text NOT NULL,
    status text DEFAULT 'NOT_STARTED'::text NOT NULL,
    skipped_reason text DEFAULT ''::text NOT NULL,
    failure jsonb,
    applied_files integer DEFAULT 0 NOT NULL,
    total_files integer NOT NULL,
    clock bigint NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.tasks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.tasks_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.tokens (
    id bigint NOT NULL,
    account_id bigint NOT NULL,
    generation integer NOT NULL,
    kind text NOT NULL,
    title text NOT NULL,
    read_only boolean NOT NULL,
    secret_hash text NOT NULL,
    spent_hash text DEFAULT ''::text NOT NULL,
    oauth jsonb,
    expires_at timestamp with time zone NOT NULL,
    used_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.tokens ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.tokens_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.webhook_deliveries (
    id bigint NOT NULL,
    message_id uuid DEFAULT gen_random_uuid() NOT NULL,
    webhook_id bigint NOT NULL,
    body text NOT NULL,
    status text DEFAULT 'PENDING'::text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    error text DEFAULT ''::text NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.webhook_deliveries ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhook_deliveries_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.webhooks (
    id bigint NOT NULL,
    project_id text NOT NULL,
    title text NOT NULL,
    host text NOT NULL,
    sealed_url text NOT NULL,
    sealed_secret text NOT NULL,
    types jsonb NOT NULL,
    origin text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.webhooks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhooks_id_seq
    START WITH 101
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE ONLY drizzle.__drizzle_migrations ALTER COLUMN id SET DEFAULT nextval('drizzle.__drizzle_migrations_id_seq'::regclass);
INSERT INTO drizzle.__drizzle_migrations VALUES (1, '23769ee1dae3f348b1a543f37e7da227262f8be893a3a6a617d88b91cf63e3c1', 1797750712515);
INSERT INTO drizzle.__drizzle_migrations VALUES (2, '149f31a463c86addabfe97a916257254df7be455dbac2d1cdbe7f89989a7c5e4', 1797750713801);
INSERT INTO drizzle.__drizzle_migrations VALUES (3, '04358c767af9d3cd9689f7c6882a310e9ed9783d39031ee29946171805bf8bdb', 1797753201474);
INSERT INTO drizzle.__drizzle_migrations VALUES (4, '0fa899937193d32609c61991a9740b9143b3bb1c4826667d52de84a52371bc80', 1797771622242);
INSERT INTO drizzle.__drizzle_migrations VALUES (5, '448ad5ee29af3d185a68129a7159e4de05790c7c0aac2e72f1c59d0fb665c9a5', 1797773326250);
INSERT INTO drizzle.__drizzle_migrations VALUES (6, '18b58609d319425e54532bd54ea394c87988100b8ce76e701caca915df31e953', 1797776213306);
INSERT INTO public.accounts OVERRIDING SYSTEM VALUE VALUES (101, 'admin@example.com', 'user', 'Admin', NULL, 'pbkdf2-sha256$100000$X+NUXlyoOCgpL7Beu++Udg==$tilBXBmydxmmeDxNthfUS2hvFz6Vea9rQPlfixgUnGI=', 0, false, '2026-12-21 03:47:57.751064+00');
INSERT INTO public.accounts OVERRIDING SYSTEM VALUE VALUES (102, 'u38e02460@example.com', 'user', 'u38e02460@example.com', NULL, 'pbkdf2-sha256$100000$+WdK+ZOgNuU7sgpJ/flcFg==$6bVfCkY44uYx8jZ2lGUi7+e8G5oHplAO59iJ4H8n/AQ=', 0, false, '2026-12-21 03:48:00.909435+00');
INSERT INTO public.accounts OVERRIDING SYSTEM VALUE VALUES (103, 'u1c965fd1@example.com', 'user', 'u1c965fd1@example.com', NULL, 'pbkdf2-sha256$100000$3+rbqcKK89n9YYJ+QihAlQ==$R8HyDIdsE2ipIcxYqdEhA1wg5vUzb1+Pn8MsDavz5dE=', 0, false, '2026-12-21 03:48:02.130482+00');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (101, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.AuthService/Login', 'users/admin@example.com', 'INFO', '{}', '', '', '', 54, '127.0.0.1', 'node', '2026-12-21 03:47:59.229151+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (102, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.ProjectService/CreateProject', 'workspaces/default', 'INFO', '{"projectId":"p8b0e8e93","project":{}}', '{"name":"projects/p8b0e8e93"}', '', '', 44, '127.0.0.1', 'node', '2026-12-21 03:47:59.295111+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (103, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.InstanceService/CreateInstance', 'instances/p8b0e8e93', 'INFO', '{"instanceId":"p8b0e8e93","instance":{"environment":"environments/test","syncDatabases":["none"],"dataSources":[{"id":"admin","host":"127.0.0.1","port":"42561","username":"postgres"}]}}', '{"name":"instances/p8b0e8e93"}', '', '', 80, '127.0.0.1', 'node', '2026-12-21 03:47:59.392569+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (104, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.InstanceService/UpdateInstance', 'instances/p8b0e8e93', 'INFO', '{"instance":{"name":"instances/p8b0e8e93","syncDatabases":["none","versioned_1"]},"updateMask":"syncDatabases"}', '{"name":"instances/p8b0e8e93"}', '', '', 30, '127.0.0.1', 'node', '2026-12-21 03:47:59.47992+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (105, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.InstanceService/SyncInstance', 'instances/p8b0e8e93', 'INFO', '{"name":"instances/p8b0e8e93"}', '', '', '', 60, '127.0.0.1', 'node', '2026-12-21 03:47:59.55218+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (106, 'projects/default', 'users/admin@example.com', '/bytebase.v1.DatabaseService/UpdateDatabase', 'instances/p8b0e8e93/databases/versioned_1', 'INFO', '{"database":{"name":"instances/p8b0e8e93/databases/versioned_1","project":"projects/p8b0e8e93","environment":"","labels":{"team":"a"}},"updateMask":"project,environment,labels"}', '{"name":"instances/p8b0e8e93/databases/versioned_1"}', '', '', 40, '127.0.0.1', 'node', '2026-12-21 03:47:59.602469+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (107, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.InstanceService/UpdateInstance', 'instances/p8b0e8e93', 'INFO', '{"instance":{"name":"instances/p8b0e8e93","syncDatabases":["none","versioned_1","declared_1"]},"updateMask":"syncDatabases"}', '{"name":"instances/p8b0e8e93"}', '', '', 28, '127.0.0.1', 'node', '2026-12-21 03:47:59.690464+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (108, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.InstanceService/SyncInstance', 'instances/p8b0e8e93', 'INFO', '{"name":"instances/p8b0e8e93"}', '', '', '', 68, '127.0.0.1', 'node', '2026-12-21 03:47:59.769173+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (109, 'projects/default', 'users/admin@example.com', '/bytebase.v1.DatabaseService/UpdateDatabase', 'instances/p8b0e8e93/databases/declared_1', 'INFO', '{"database":{"name":"instances/p8b0e8e93/databases/declared_1","project":"projects/p8b0e8e93","environment":"environments/prod","labels":{}},"updateMask":"project,environment,labels"}', '{"name":"instances/p8b0e8e93/databases/declared_1"}', '', '', 48, '127.0.0.1', 'node', '2026-12-21 03:47:59.832987+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (110, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.WebhookService/CreateWebhook', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","webhook":{"notificationTypes":[]}}', '{"name":"projects/p8b0e8e93/webhooks/101"}', '', '', 27, '127.0.0.1', 'node', '2026-12-21 03:47:59.871934+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (111, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.ReleaseService/CreateRelease', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","release":{"files":[{"path":"1_people.sql","version":"1"},{"path":"2_half.sql","version":"2"}]}}', '{"name":"projects/p8b0e8e93/releases/release_20261221-RC00"}', '', '', 85, '127.0.0.1', 'node', '2026-12-21 03:47:59.966806+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (112, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.PlanService/CreatePlan', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","plan":{"specs":[{"id":"spec","changeDatabaseConfig":{"targets":["instances/p8b0e8e93/databases/versioned_1"],"release":"projects/p8b0e8e93/releases/release_20261221-RC00"}}]}}', '{"name":"projects/p8b0e8e93/plans/101"}', '', '', 32, '127.0.0.1', 'node', '2026-12-21 03:48:00.010399+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (113, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.RolloutService/CreateRollout', 'projects/p8b0e8e93/plans/101', 'INFO', '{"parent":"projects/p8b0e8e93/plans/101"}', '{"name":"projects/p8b0e8e93/plans/101/rollout"}', '', '', 36, '127.0.0.1', 'node', '2026-12-21 03:48:00.055963+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (114, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.RolloutService/BatchRunTasks', 'projects/p8b0e8e93/plans/101/rollout/stages/test', 'INFO', '{"parent":"projects/p8b0e8e93/plans/101/rollout/stages/test","tasks":["projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101"]}', '', '', '', 69, '127.0.0.1', 'node', '2026-12-21 03:48:00.133903+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (115, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.DatabaseCatalogService/UpdateDatabaseCatalog', 'instances/p8b0e8e93/databases/versioned_1/catalog', 'INFO', '{"catalog":{"name":"instances/p8b0e8e93/databases/versioned_1/catalog","schemas":[{"name":"public","tables":[{"name":"people","columns":{"columns":[{"name":"email","semanticType":"bb.default"}]}}]}]}}', '{"name":"instances/p8b0e8e93/databases/versioned_1/catalog"}', '', '', 288, '127.0.0.1', 'node', '2026-12-21 03:48:00.862617+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (116, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.UserService/CreateUser', 'workspaces/default', 'INFO', '{"user":{"email":"u38e02460@example.com"}}', '{"name":"users/u38e02460@example.com"}', '', '', 37, '127.0.0.1', 'node', '2026-12-21 03:48:00.911985+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (117, 'workspaces/default', 'users/u38e02460@example.com', '/bytebase.v1.AuthService/Login', 'users/u38e02460@example.com', 'INFO', '{}', '', '', '', 34, '127.0.0.1', 'node', '2026-12-21 03:48:00.954166+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (118, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.ProjectService/SetIamPolicy', 'projects/p8b0e8e93', 'INFO', '{"resource":"projects/p8b0e8e93","policy":{"bindings":[{"role":"roles/projectOwner","members":["user:admin@example.com"]},{"role":"roles/sqlEditorReadUser","members":["user:u38e02460@example.com"],"condition":{"expression":"resource.table_name == \"people\""}}]}}', '', '', '', 28, '127.0.0.1', 'node', '2026-12-21 03:48:01.022148+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (119, 'workspaces/default', 'users/u38e02460@example.com', '/bytebase.v1.TokenService/CreateToken', 'workspaces/default', 'INFO', '{"token":{"title":"Agent","ttl":"315360000s"}}', '{"name":"users/u38e02460@example.com/tokens/101"}', '', '', 30, '127.0.0.1', 'node', '2026-12-21 03:48:01.061345+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (120, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.DatabaseGroupService/CreateDatabaseGroup', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","databaseGroupId":"all","databaseGroup":{"databaseExpr":{"expression":"true"}}}', '{"name":"projects/p8b0e8e93/databaseGroups/all"}', '', '', 36, '127.0.0.1', 'node', '2026-12-21 03:48:01.108785+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (121, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.OrgPolicyService/UpdatePolicy', 'environments/prod/policies/rollout_policy', 'INFO', '{"policy":{"name":"environments/prod/policies/rollout_policy","rolloutPolicy":{"requirePlanCheckNoError":true,"requireIssueApproval":true}},"allowMissing":true}', '{"name":"environments/prod/policies/rollout_policy"}', '', '', 32, '127.0.0.1', 'node', '2026-12-21 03:48:01.149491+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (122, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.ReleaseService/CreateRelease', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","release":{"type":"DECLARATIVE","files":[{"path":"schema.sql"}]}}', '{"name":"projects/p8b0e8e93/releases/release_20261221-RC01"}', '', '', 61, '127.0.0.1', 'node', '2026-12-21 03:48:01.218452+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (123, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.PlanService/CreatePlan', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","plan":{"specs":[{"id":"spec","changeDatabaseConfig":{"targets":["instances/p8b0e8e93/databases/declared_1"],"release":"projects/p8b0e8e93/releases/release_20261221-RC01"}}]}}', '{"name":"projects/p8b0e8e93/plans/102"}', '', '', 40, '127.0.0.1', 'node', '2026-12-21 03:48:01.265996+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (124, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.RolloutService/CreateRollout', 'projects/p8b0e8e93/plans/102', 'INFO', '{"parent":"projects/p8b0e8e93/plans/102"}', '{"name":"projects/p8b0e8e93/plans/102/rollout"}', '', '', 41, '127.0.0.1', 'node', '2026-12-21 03:48:01.317461+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (125, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.IssueService/CreateIssue', 'projects/p8b0e8e93', 'INFO', '{"parent":"projects/p8b0e8e93","issue":{"type":"DATABASE_CHANGE","plan":"projects/p8b0e8e93/plans/102"}}', '{"name":"projects/p8b0e8e93/issues/101"}', '', '', 743, '127.0.0.1', 'node', '2026-12-21 03:48:02.081053+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (126, 'workspaces/default', 'users/admin@example.com', '/bytebase.v1.UserService/CreateUser', 'workspaces/default', 'INFO', '{"user":{"email":"u1c965fd1@example.com"}}', '{"name":"users/u1c965fd1@example.com"}', '', '', 40, '127.0.0.1', 'node', '2026-12-21 03:48:02.133377+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (127, 'workspaces/default', 'users/u1c965fd1@example.com', '/bytebase.v1.AuthService/Login', 'users/u1c965fd1@example.com', 'INFO', '{}', '', '', '', 37, '127.0.0.1', 'node', '2026-12-21 03:48:02.177727+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (128, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.ProjectService/SetIamPolicy', 'projects/p8b0e8e93', 'INFO', '{"resource":"projects/p8b0e8e93","policy":{"bindings":[{"role":"roles/projectOwner","members":["user:admin@example.com"]},{"role":"roles/sqlEditorReadUser","members":["user:u38e02460@example.com"],"condition":{"expression":"resource.table_name == \"people\"","title":"","description":""}},{"role":"roles/projectOwner","members":["user:u1c965fd1@example.com"]}]}}', '', '', '', 26, '127.0.0.1', 'node', '2026-12-21 03:48:02.245613+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (129, 'projects/p8b0e8e93', 'users/u1c965fd1@example.com', '/bytebase.v1.IssueService/ApproveIssue', 'projects/p8b0e8e93/issues/101', 'INFO', '{"name":"projects/p8b0e8e93/issues/101","comment":"Fine"}', '{"name":"projects/p8b0e8e93/issues/101"}', '', '', 38, '127.0.0.1', 'node', '2026-12-21 03:48:02.291223+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (130, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.RolloutService/BatchRunTasks', 'projects/p8b0e8e93/plans/102/rollout/stages/prod', 'INFO', '{"parent":"projects/p8b0e8e93/plans/102/rollout/stages/prod","tasks":["projects/p8b0e8e93/plans/102/rollout/stages/prod/tasks/102"]}', '', '', '', 76, '127.0.0.1', 'node', '2026-12-21 03:48:02.378728+00', '');
INSERT INTO public.audit_logs OVERRIDING SYSTEM VALUE VALUES (131, 'projects/p8b0e8e93', 'users/admin@example.com', '/bytebase.v1.WebhookService/DeleteWebhook', 'projects/p8b0e8e93/webhooks/101', 'INFO', '{"name":"projects/p8b0e8e93/webhooks/101"}', '', '', '', 32, '127.0.0.1', 'node', '2026-12-21 03:48:02.816562+00', '');
INSERT INTO public.changelogs OVERRIDING SYSTEM VALUE VALUES (101, 101, 'DONE', 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855', '[]', '', '', '2026-12-21 03:48:00.290966+00');
INSERT INTO public.changelogs OVERRIDING SYSTEM VALUE VALUES (102, 101, 'FAILED', '5004712d5fa984e6ec5b16df79fa25dce7253500b5d821ab7dcacdae774197f8', '[]', 'projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101/taskRuns/101', '', '2026-12-21 03:48:00.40715+00');
INSERT INTO public.changelogs OVERRIDING SYSTEM VALUE VALUES (103, 102, 'DONE', 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855', '[]', '', '', '2026-12-21 03:48:02.580433+00');
INSERT INTO public.changelogs OVERRIDING SYSTEM VALUE VALUES (104, 102, 'DONE', 'd9647a9f84e494ea236a0468ab02d2d7af5d8d9c22d03bb36936dfe482dfa26d', '[]', 'projects/p8b0e8e93/plans/102/rollout/stages/prod/tasks/102/taskRuns/102', '', '2026-12-21 03:48:02.664057+00');
INSERT INTO public.database_groups VALUES ('p8b0e8e93', 'all', 'all', 'true');
INSERT INTO public.databases OVERRIDING SYSTEM VALUE VALUES (101, 'p8b0e8e93', 'versioned_1', 'p8b0e8e93', NULL, '{"team": "a"}', false, '', NULL, '');
INSERT INTO public.databases OVERRIDING SYSTEM VALUE VALUES (102, 'p8b0e8e93', 'declared_1', 'p8b0e8e93', 'prod', '{}', false, 'projects/p8b0e8e93/releases/release_20261221-RC01', NULL, '');
INSERT INTO public.documents VALUES ('instances/p8b0e8e93/databases/versioned_1/catalog', '[{"seen": {"table": 16922, "column": 2, "database": 16904}, "table": "people", "column": "email", "labels": {}, "schema": "public", "semanticType": "bb.default", "classification": ""}]');
INSERT INTO public.documents VALUES ('environments/prod/policies/rollout_policy', '{"rolloutPolicy": {"requireIssueApproval": true, "requirePlanCheckNoError": true}}');
INSERT INTO public.environments VALUES ('test', 'Test', 0, '{}');
INSERT INTO public.environments VALUES ('prod', 'Prod', 1, '{}');
INSERT INTO public.iam_policies VALUES ('workspaces/default', '[{"role": "roles/workspaceAdmin", "members": ["user:admin@example.com"]}]', 1);
INSERT INTO public.iam_policies VALUES ('projects/p8b0e8e93', '[{"role": "roles/projectOwner", "members": ["user:admin@example.com"]}, {"role": "roles/sqlEditorReadUser", "members": ["user:u38e02460@example.com"], "condition": {"title": "", "expression": "resource.table_name == \"people\"", "description": ""}}, {"role": "roles/projectOwner", "members": ["user:u1c965fd1@example.com"]}]', 3);
INSERT INTO public.instances VALUES ('p8b0e8e93', 'p8b0e8e93', 'test', '{}', '[{"id": "admin", "host": "127.0.0.1", "port": 42561, "type": "ADMIN", "useSsl": false, "database": "", "username": "postgres", "sealedPassword": "v1.uTOreZ4J/s7Emd94.Xtf+XHN9Mn7K7VR3N+bT9pl3kx/gqhqlwSUoJAzwtgvjCSgr"}]', '["none", "versioned_1", "declared_1"]', '14.23', '2026-12-21 03:47:59.759+00', '', false, '2026-12-21 03:47:59.345+00');
INSERT INTO public.issue_comments OVERRIDING SYSTEM VALUE VALUES (101, 101, 'Fine', 'APPROVED', 'users/u1c965fd1@example.com', '2026-12-21 03:48:02.278001+00');
INSERT INTO public.issues OVERRIDING SYSTEM VALUE VALUES (101, 'p8b0e8e93', 'DATABASE_CHANGE', 'projects/p8b0e8e93/plans/102', '', 'DONE', NULL, '[{"status": "APPROVED", "comment": "Fine", "principal": "users/u1c965fd1@example.com"}]', 'users/admin@example.com', '2026-12-21 03:48:02.077084+00', 102, '{"flow": ["roles/projectOwner"], "title": "A project owner", "stages": [{"roles": ["roles/projectOwner"], "stage": "prod"}], "targets": [{"risk": "LOW", "stage": "prod", "databaseId": 102, "planDigest": "3c11fbaaa5601ea0a2d3c88bfb66a3c6cacd6402374fa40408e3d1b330b379cf"}]}');
INSERT INTO public.plan_checks VALUES (102, 102, 'LOW', '', '3c11fbaaa5601ea0a2d3c88bfb66a3c6cacd6402374fa40408e3d1b330b379cf', '{"plan": {"digest": "3c11fbaaa5601ea0a2d3c88bfb66a3c6cacd6402374fa40408e3d1b330b379cf", "script": "BEGIN;\n\nCREATE TYPE public.mood AS ENUM (\n    ''good''\n);\n\nCREATE TABLE public.notes (\n    id integer NOT NULL,\n    mood public.mood,\n    CONSTRAINT notes_pkey PRIMARY KEY (id)\n);\n\nCREATE VIEW public.moods AS\n SELECT notes.mood\n   FROM public.notes;\n\nCOMMIT;\n"}, "files": []}', '2026-12-21 03:48:02.556805+00');
INSERT INTO public.plans OVERRIDING SYSTEM VALUE VALUES (101, 'p8b0e8e93', NULL, '', '', '[{"id": "spec", "source": "projects/p8b0e8e93/releases/release_20261221-RC00", "targets": ["instances/p8b0e8e93/databases/versioned_1"], "totalFiles": 2, "allowOutOfOrder": false, "allowDestructive": false}]', 'users/admin@example.com', '2026-12-21 03:48:00.007315+00', '2026-12-21 03:48:00.048501+00');
INSERT INTO public.plans OVERRIDING SYSTEM VALUE VALUES (102, 'p8b0e8e93', NULL, '', '', '[{"id": "spec", "source": "projects/p8b0e8e93/releases/release_20261221-RC01", "targets": ["instances/p8b0e8e93/databases/declared_1"], "totalFiles": 1, "allowOutOfOrder": false, "allowDestructive": false}]', 'users/admin@example.com', '2026-12-21 03:48:01.263214+00', '2026-12-21 03:48:01.306473+00');
INSERT INTO public.projects VALUES ('default', 'Unassigned databases', '{}', 10, 2000, 60000, NULL, 2, false, '2026-12-21 03:47:57.625046+00', false, false, false);
INSERT INTO public.projects VALUES ('p8b0e8e93', 'p8b0e8e93', '{}', 10, 2000, 60000, NULL, 10, false, '2026-12-21 03:47:59.28648+00', false, false, false);
INSERT INTO public.proofs VALUES ('p8b0e8e93', '01532faea4c72f27e6a0de6d65108d887370030e26bd23fc09c05cfc78bf0a28', '{"spared": [], "outcomes": ["2c2194f717fe39b1595a3849727a2083f2add6b63c43746a7ec254f275123163", "2c2194f717fe39b1595a3849727a2083f2add6b63c43746a7ec254f275123163"], "statements": [{"sql": "CREATE TYPE public.mood AS ENUM (\n    ''good''\n)", "transaction": 0}, {"sql": "CREATE TABLE public.notes (\n    id integer NOT NULL,\n    mood public.mood,\n    CONSTRAINT notes_pkey PRIMARY KEY (id)\n)", "transaction": 0}, {"sql": "CREATE VIEW public.moods AS\n SELECT notes.mood\n   FROM public.notes", "transaction": 0}]}', '2026-12-21 03:48:01.467268+00');
INSERT INTO public.proofs VALUES ('p8b0e8e93', '47037772ada09a09f9b5da2153a544edcb3b4d740798c1f2f1a37f2bb8d0115d', '{"files": [{"inserted": 0, "allowances": []}], "traits": [], "observations": []}', '2026-12-21 03:48:02.063397+00');
INSERT INTO public.releases OVERRIDING SYSTEM VALUE VALUES (101, 'p8b0e8e93', 'release_20261221-RC00', 'release_20261221-RC', 0, '87c68f68-8ca3-4c72-9978-edaffe5544bf', 'VERSIONED', 'release_20261221-RC00', '', '90120b561801b8697018efb81ab60274220e404ad4e921e6baf5752e16a5f9fc', '[{"path": "1_people.sql", "size": 103, "sha256": "04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc", "version": "1", "checksum": "04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc"}, {"path": "2_half.sql", "size": 145, "sha256": "ada28ddb6c072ee1ea80947e5cee120b4c8cbfa677ef80b82d65a5375b92ae39", "version": "2", "checksum": "ada28ddb6c072ee1ea80947e5cee120b4c8cbfa677ef80b82d65a5375b92ae39"}]', 2, NULL, 'users/admin@example.com', false, '2026-12-21 03:47:59.952027+00');
INSERT INTO public.releases OVERRIDING SYSTEM VALUE VALUES (102, 'p8b0e8e93', 'release_20261221-RC01', 'release_20261221-RC', 1, 'bec38ece-1e11-4537-9dc6-597a5ab8f271', 'DECLARATIVE', 'release_20261221-RC01', '', '6d2d4451c65695419b3512b3c9b8d208176c692196865a579cc59191e011ab7f', '[{"path": "schema.sql", "size": 194, "sha256": "40f98f1ad59fb1dbdbeb11cad4ebc62fffb8b586bb742083c6d0f111331d7719", "version": "20261221.034801.180", "checksum": "40f98f1ad59fb1dbdbeb11cad4ebc62fffb8b586bb742083c6d0f111331d7719"}]', 1, NULL, 'users/admin@example.com', false, '2026-12-21 03:48:01.203835+00');
INSERT INTO public.revisions OVERRIDING SYSTEM VALUE VALUES (101, 101, 'version:1', 'VERSIONED', '1', '1_people.sql', '04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', 'projects/p8b0e8e93/sheets/04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', 'projects/p8b0e8e93/releases/release_20261221-RC00', 'projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101/taskRuns/101', '2026-12-21 03:48:00.361+00', '', NULL);
INSERT INTO public.revisions OVERRIDING SYSTEM VALUE VALUES (102, 102, 'schema:20261221.34801.180@1797824881203', 'DECLARATIVE', '20261221.034801.180', '', '6d2d4451c65695419b3512b3c9b8d208176c692196865a579cc59191e011ab7f', '', 'projects/p8b0e8e93/releases/release_20261221-RC01', 'projects/p8b0e8e93/plans/102/rollout/stages/prod/tasks/102/taskRuns/102', '2026-12-21 03:48:02.659+00', '', NULL);
INSERT INTO public.sheets VALUES ('p8b0e8e93', '04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', '04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', 'utf-8', 103, 'CREATE TABLE people (id int PRIMARY KEY, email text);
INSERT INTO people VALUES (1, ''ann@example.com'');', '2026-12-21 03:47:59.92945+00');
INSERT INTO public.sheets VALUES ('p8b0e8e93', 'ada28ddb6c072ee1ea80947e5cee120b4c8cbfa677ef80b82d65a5375b92ae39', 'ada28ddb6c072ee1ea80947e5cee120b4c8cbfa677ef80b82d65a5375b92ae39', 'utf-8', 145, 'INSERT INTO people VALUES (2, ''bo@example.com'');
CREATE INDEX CONCURRENTLY by_email ON people (email);
INSERT INTO people SELECT * FROM arrivals;', '2026-12-21 03:47:59.92945+00');
INSERT INTO public.sheets VALUES ('p8b0e8e93', '40f98f1ad59fb1dbdbeb11cad4ebc62fffb8b586bb742083c6d0f111331d7719', '40f98f1ad59fb1dbdbeb11cad4ebc62fffb8b586bb742083c6d0f111331d7719', 'utf-8', 194, 'CREATE TYPE public.mood AS ENUM (''good'');
CREATE TABLE public.notes (id int, mood public.mood, CONSTRAINT notes_pkey PRIMARY KEY (id));
CREATE VIEW public.moods AS SELECT mood FROM public.notes;', '2026-12-21 03:48:01.179389+00');
INSERT INTO public.snapshots VALUES ('e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855', 0, '');
INSERT INTO public.snapshots VALUES ('5004712d5fa984e6ec5b16df79fa25dce7253500b5d821ab7dcacdae774197f8', 178, 'CREATE TABLE public.people (
    id integer NOT NULL,
    email text,
    CONSTRAINT people_pkey PRIMARY KEY (id)
);

CREATE INDEX by_email ON public.people USING btree (email);
');
INSERT INTO public.snapshots VALUES ('d9647a9f84e494ea236a0468ab02d2d7af5d8d9c22d03bb36936dfe482dfa26d', 240, 'CREATE TYPE public.mood AS ENUM (
    ''good''
);

CREATE TABLE public.notes (
    id integer NOT NULL,
    mood public.mood,
    CONSTRAINT notes_pkey PRIMARY KEY (id)
);

CREATE VIEW public.moods AS
 SELECT notes.mood
   FROM public.notes;
');
INSERT INTO public.task_run_logs OVERRIDING SYSTEM VALUE VALUES (101, 101, '[{"path": "1_people.sql", "time": "2026-12-21T03:48:00.357Z", "type": "file", "version": "1"}, {"end": 102, "time": "2026-12-21T03:48:00.361Z", "type": "command", "start": 0, "affectedRows": 1}, {"time": "2026-12-21T03:48:00.361Z", "type": "transaction", "outcome": "COMMIT"}, {"path": "2_half.sql", "time": "2026-12-21T03:48:00.361Z", "type": "file", "version": "2"}, {"time": "2026-12-21T03:48:00.377Z", "type": "transaction", "outcome": "ROLLBACK"}, {"end": 144, "time": "2026-12-21T03:48:00.378Z", "type": "command", "error": "2_half.sql:3: relation \"arrivals\" does not exist\nThe file''s earlier transactions are committed, and a retry resumes after them.", "start": 0, "affectedRows": 1}]');
INSERT INTO public.task_run_logs OVERRIDING SYSTEM VALUE VALUES (102, 102, '[{"time": "2026-12-21T03:48:02.605Z", "type": "note", "message": "This plan was proven before, for the same schema."}, {"time": "2026-12-21T03:48:02.605Z", "type": "diff", "script": "BEGIN;\n\nCREATE TYPE public.mood AS ENUM (\n    ''good''\n);\n\nCREATE TABLE public.notes (\n    id integer NOT NULL,\n    mood public.mood,\n    CONSTRAINT notes_pkey PRIMARY KEY (id)\n);\n\nCREATE VIEW public.moods AS\n SELECT notes.mood\n   FROM public.notes;\n\nCOMMIT;\n", "startTime": "2026-12-21T03:48:02.581Z"}, {"path": "plan", "time": "2026-12-21T03:48:02.620Z", "type": "file", "version": "20261221.034801.180"}, {"end": 327, "time": "2026-12-21T03:48:02.626Z", "type": "command", "start": 18, "affectedRows": 0}, {"time": "2026-12-21T03:48:02.627Z", "type": "transaction", "outcome": "COMMIT"}]');
INSERT INTO public.task_runs OVERRIDING SYSTEM VALUE VALUES (101, 101, 'p8b0e8e93', 101, 'FAILED', '{"allowOutOfOrder": false, "allowDestructive": false}', false, 0, '{"hint": "The file''s earlier transactions are committed, and a retry resumes after them.", "line": 3, "path": "2_half.sql", "column": 34, "message": "relation \"arrivals\" does not exist", "sqlState": "42P01", "sourceLine": "INSERT INTO people SELECT * FROM arrivals;", "sourceColumn": 34}', 'users/admin@example.com', '2026-12-21 03:48:00.107694+00', '2026-12-21 03:48:00.166749+00', '2026-12-21 03:48:00.408436+00');
INSERT INTO public.task_runs OVERRIDING SYSTEM VALUE VALUES (102, 102, 'p8b0e8e93', 102, 'DONE', '{"allowOutOfOrder": false, "allowDestructive": false}', false, 0, NULL, 'users/admin@example.com', '2026-12-21 03:48:02.357992+00', '2026-12-21 03:48:02.4152+00', '2026-12-21 03:48:02.665016+00');
INSERT INTO public.tasks OVERRIDING SYSTEM VALUE VALUES (101, 'f9caae69-0437-4181-81fd-705b265e686d', 101, 'spec', 101, 'test', 'projects/p8b0e8e93/releases/release_20261221-RC00', 'FAILED', '', '{"hint": "The file''s earlier transactions are committed, and a retry resumes after them.", "line": 3, "path": "2_half.sql", "column": 34, "message": "relation \"arrivals\" does not exist", "sqlState": "42P01", "sourceLine": "INSERT INTO people SELECT * FROM arrivals;", "sourceColumn": 34}', 1, 2, 4, '2026-12-21 03:48:00.408436+00');
INSERT INTO public.tasks OVERRIDING SYSTEM VALUE VALUES (102, 'c8430bee-da99-48d4-be88-f2ad9c16b7ac', 102, 'spec', 102, 'prod', 'projects/p8b0e8e93/releases/release_20261221-RC01', 'DONE', '', NULL, 1, 1, 9, '2026-12-21 03:48:02.665016+00');
INSERT INTO public.tokens OVERRIDING SYSTEM VALUE VALUES (101, 102, 0, 'API', 'Agent', false, 'cbfd4a3274cd7af3da63cef34c36e5decf1359f33babe4e501ee996bc29d14bb', '', NULL, '2036-12-18 03:48:01.057+00', NULL, '2026-12-21 03:48:01.05877+00');
SELECT pg_catalog.setval('drizzle.__drizzle_migrations_id_seq', 6, true);
SELECT pg_catalog.setval('public.accounts_id_seq', 103, true);
SELECT pg_catalog.setval('public.audit_logs_id_seq', 131, true);
SELECT pg_catalog.setval('public.changelogs_id_seq', 104, true);
SELECT pg_catalog.setval('public.databases_id_seq', 102, true);
SELECT pg_catalog.setval('public.issue_comments_id_seq', 101, true);
SELECT pg_catalog.setval('public.issues_id_seq', 101, true);
SELECT pg_catalog.setval('public.login_failures_id_seq', 101, false);
SELECT pg_catalog.setval('public.plans_id_seq', 102, true);
SELECT pg_catalog.setval('public.releases_id_seq', 102, true);
SELECT pg_catalog.setval('public.revisions_id_seq', 102, true);
SELECT pg_catalog.setval('public.rollout_news_id_seq', 102, true);
SELECT pg_catalog.setval('public.task_run_logs_id_seq', 102, true);
SELECT pg_catalog.setval('public.task_runs_id_seq', 102, true);
SELECT pg_catalog.setval('public.tasks_id_seq', 102, true);
SELECT pg_catalog.setval('public.tokens_id_seq', 101, true);
SELECT pg_catalog.setval('public.webhook_deliveries_id_seq', 102, true);
SELECT pg_catalog.setval('public.webhooks_id_seq', 101, true);
ALTER TABLE ONLY drizzle.__drizzle_migrations
    ADD CONSTRAINT __drizzle_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_email_unique UNIQUE (email);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_logs
    ADD CONSTRAINT audit_logs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.catalogs
    ADD CONSTRAINT catalogs_pkey PRIMARY KEY (database_id);
ALTER TABLE ONLY public.changelogs
    ADD CONSTRAINT changelogs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.database_groups
    ADD CONSTRAINT database_groups_pkey PRIMARY KEY (project_id, id);
ALTER TABLE ONLY public.databases
    ADD CONSTRAINT databases_name UNIQUE (instance_id, name);
ALTER TABLE ONLY public.databases
    ADD CONSTRAINT databases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.dictionaries
    ADD CONSTRAINT dictionaries_pkey PRIMARY KEY (database_id);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT documents_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.environments
    ADD CONSTRAINT environments_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.iam_policies
    ADD CONSTRAINT iam_policies_pkey PRIMARY KEY (resource);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT instances_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.issue_comments
    ADD CONSTRAINT issue_comments_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.issues
    ADD CONSTRAINT issues_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.issues
    ADD CONSTRAINT issues_plan UNIQUE (plan_id);
ALTER TABLE ONLY public.login_failures
    ADD CONSTRAINT login_failures_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plan_checks
    ADD CONSTRAINT plan_checks_pkey PRIMARY KEY (plan_id, database_id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_request_id UNIQUE (project_id, request_id);
ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.proofs
    ADD CONSTRAINT proofs_pkey PRIMARY KEY (project_id, key);
ALTER TABLE ONLY public.rate_limits
    ADD CONSTRAINT rate_limits_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_iteration UNIQUE (project_id, train, iteration);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_release_id UNIQUE (project_id, release_id);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_request_id UNIQUE (project_id, request_id);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rollout_news
    ADD CONSTRAINT rollout_news_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.scratch_leases
    ADD CONSTRAINT scratch_leases_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.sheets
    ADD CONSTRAINT sheets_pkey PRIMARY KEY (project_id, sha256);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (sha256);
ALTER TABLE ONLY public.task_run_logs
    ADD CONSTRAINT task_run_logs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.task_runs
    ADD CONSTRAINT task_runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_target UNIQUE (plan_id, database_id, spec_id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (id);
CREATE INDEX audit_logs_parent ON public.audit_logs USING btree (parent, id);
CREATE INDEX changelogs_database ON public.changelogs USING btree (database_id, id);
CREATE INDEX databases_project ON public.databases USING btree (project_id);
CREATE INDEX iam_policies_bindings ON public.iam_policies USING gin (bindings jsonb_path_ops);
CREATE INDEX issue_comments_issue ON public.issue_comments USING btree (issue_id, id);
CREATE INDEX issues_project ON public.issues USING btree (project_id, id);
CREATE INDEX login_failures_time ON public.login_failures USING btree (created_at);
CREATE INDEX plans_project ON public.plans USING btree (project_id, id);
CREATE INDEX releases_time ON public.releases USING btree (project_id, created_at, id);
CREATE UNIQUE INDEX revisions_change ON public.revisions USING btree (database_id, change) WHERE (deleted_at IS NULL);
CREATE INDEX revisions_database ON public.revisions USING btree (database_id, id);
CREATE INDEX rollout_news_plan ON public.rollout_news USING btree (project_id, plan_id);
CREATE INDEX task_run_logs_run ON public.task_run_logs USING btree (run_id, id);
CREATE UNIQUE INDEX task_runs_one_active ON public.task_runs USING btree (task_id) WHERE (status = ANY (ARRAY['PENDING'::text, 'RUNNING'::text]));
CREATE INDEX task_runs_queue ON public.task_runs USING btree (project_id, status, id) WHERE (status = ANY (ARRAY['PENDING'::text, 'RUNNING'::text]));
CREATE INDEX task_runs_task ON public.task_runs USING btree (task_id);
CREATE INDEX task_runs_turns ON public.task_runs USING btree (database_id, id) WHERE (status = ANY (ARRAY['PENDING'::text, 'RUNNING'::text]));
CREATE INDEX tasks_changes ON public.tasks USING btree (plan_id, clock);
CREATE INDEX tokens_account ON public.tokens USING btree (account_id);
CREATE INDEX webhook_deliveries_due ON public.webhook_deliveries USING btree (due_at) WHERE (status = 'PENDING'::text);
CREATE INDEX webhook_deliveries_webhook ON public.webhook_deliveries USING btree (webhook_id, id);
CREATE INDEX webhooks_project ON public.webhooks USING btree (project_id);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.catalogs
    ADD CONSTRAINT catalogs_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.changelogs
    ADD CONSTRAINT changelogs_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.changelogs
    ADD CONSTRAINT changelogs_snapshot_snapshots_sha256_fk FOREIGN KEY (snapshot) REFERENCES public.snapshots(sha256);
ALTER TABLE ONLY public.database_groups
    ADD CONSTRAINT database_groups_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.databases
    ADD CONSTRAINT databases_environment_id_environments_id_fk FOREIGN KEY (environment_id) REFERENCES public.environments(id);
ALTER TABLE ONLY public.databases
    ADD CONSTRAINT databases_instance_id_instances_id_fk FOREIGN KEY (instance_id) REFERENCES public.instances(id);
ALTER TABLE ONLY public.databases
    ADD CONSTRAINT databases_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.dictionaries
    ADD CONSTRAINT dictionaries_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT instances_environment_id_environments_id_fk FOREIGN KEY (environment_id) REFERENCES public.environments(id);
ALTER TABLE ONLY public.issue_comments
    ADD CONSTRAINT issue_comments_issue_id_issues_id_fk FOREIGN KEY (issue_id) REFERENCES public.issues(id);
ALTER TABLE ONLY public.issues
    ADD CONSTRAINT issues_plan_id_plans_id_fk FOREIGN KEY (plan_id) REFERENCES public.plans(id);
ALTER TABLE ONLY public.issues
    ADD CONSTRAINT issues_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.plan_checks
    ADD CONSTRAINT plan_checks_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.plan_checks
    ADD CONSTRAINT plan_checks_plan_id_plans_id_fk FOREIGN KEY (plan_id) REFERENCES public.plans(id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_scratch_instance_id_instances_id_fk FOREIGN KEY (scratch_instance_id) REFERENCES public.instances(id);
ALTER TABLE ONLY public.proofs
    ADD CONSTRAINT proofs_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.releases
    ADD CONSTRAINT releases_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.rollout_news
    ADD CONSTRAINT rollout_news_failed_run_id_task_runs_id_fk FOREIGN KEY (failed_run_id) REFERENCES public.task_runs(id);
ALTER TABLE ONLY public.rollout_news
    ADD CONSTRAINT rollout_news_plan_id_plans_id_fk FOREIGN KEY (plan_id) REFERENCES public.plans(id);
ALTER TABLE ONLY public.rollout_news
    ADD CONSTRAINT rollout_news_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.scratch_leases
    ADD CONSTRAINT scratch_leases_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.scratch_leases
    ADD CONSTRAINT scratch_leases_instance_id_instances_id_fk FOREIGN KEY (instance_id) REFERENCES public.instances(id);
ALTER TABLE ONLY public.sheets
    ADD CONSTRAINT sheets_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.task_run_logs
    ADD CONSTRAINT task_run_logs_run_id_task_runs_id_fk FOREIGN KEY (run_id) REFERENCES public.task_runs(id);
ALTER TABLE ONLY public.task_runs
    ADD CONSTRAINT task_runs_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.task_runs
    ADD CONSTRAINT task_runs_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
ALTER TABLE ONLY public.task_runs
    ADD CONSTRAINT task_runs_task_id_tasks_id_fk FOREIGN KEY (task_id) REFERENCES public.tasks(id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_database_id_databases_id_fk FOREIGN KEY (database_id) REFERENCES public.databases(id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_plan_id_plans_id_fk FOREIGN KEY (plan_id) REFERENCES public.plans(id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_account_id_accounts_id_fk FOREIGN KEY (account_id) REFERENCES public.accounts(id);
ALTER TABLE ONLY public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_webhook_id_webhooks_id_fk FOREIGN KEY (webhook_id) REFERENCES public.webhooks(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_project_id_projects_id_fk FOREIGN KEY (project_id) REFERENCES public.projects(id);
REVOKE USAGE ON SCHEMA public FROM PUBLIC;
GRANT ALL ON SCHEMA public TO PUBLIC;

