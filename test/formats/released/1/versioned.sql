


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
-- *not* creating schema, since initdb creates it
CREATE SCHEMA railyard;


SET default_tablespace = '';

SET default_table_access_method = heap;
CREATE TABLE public.people (
    id integer NOT NULL,
    email text
);
CREATE TABLE railyard.ledger (
    change text NOT NULL,
    version text NOT NULL,
    path text NOT NULL,
    checksum text NOT NULL,
    sheet text NOT NULL,
    release text NOT NULL,
    task_run text NOT NULL,
    applied_by text NOT NULL,
    applied_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
COMMENT ON TABLE railyard.ledger IS 'The changes that Railyard has applied to this database. Format 1.';
CREATE TABLE railyard.progress (
    change text NOT NULL,
    first_statement integer NOT NULL,
    next_statement integer NOT NULL,
    digest text NOT NULL,
    state text NOT NULL,
    evidence jsonb,
    task_run text NOT NULL
);
INSERT INTO public.people VALUES (1, 'ann@example.com');
INSERT INTO public.people VALUES (2, 'bo@example.com');
INSERT INTO railyard.ledger VALUES ('version:1', '1', '1_people.sql', '04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', 'projects/p8b0e8e93/sheets/04881687624fd41d231be6346852a51cc06bd50b52d3e044efbb8aafa0bee9fc', 'projects/p8b0e8e93/releases/release_20261221-RC00', 'projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101/taskRuns/101', 'users/admin@example.com', '2026-12-21 03:48:00.360722+00');
INSERT INTO railyard.progress VALUES ('version:2', 0, 1, '3026baf1fbecbf1dd8a4ea89640ae5d741d9fc6c29de1c5e16d70cbb5b55fd39', 'done', 'null', 'projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101/taskRuns/101');
INSERT INTO railyard.progress VALUES ('version:2', 1, 2, '7e56db622bba712b96f364aaf01c677b4a1b46c23931db92f34a7c76672fd7cb', 'done', '{"kind": "create-index", "name": "by_email", "table": 16922, "before": [16927]}', 'projects/p8b0e8e93/plans/101/rollout/stages/test/tasks/101/taskRuns/101');
ALTER TABLE ONLY public.people
    ADD CONSTRAINT people_pkey PRIMARY KEY (id);
ALTER TABLE ONLY railyard.ledger
    ADD CONSTRAINT ledger_pkey PRIMARY KEY (change);
ALTER TABLE ONLY railyard.progress
    ADD CONSTRAINT progress_pkey PRIMARY KEY (change, first_statement);
CREATE INDEX by_email ON public.people USING btree (email);
REVOKE USAGE ON SCHEMA public FROM PUBLIC;
GRANT ALL ON SCHEMA public TO PUBLIC;

