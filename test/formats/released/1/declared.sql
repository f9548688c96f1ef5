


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
CREATE TYPE public.mood AS ENUM (
    'good'
);


SET default_tablespace = '';

SET default_table_access_method = heap;
CREATE TABLE public.notes (
    id integer NOT NULL,
    mood public.mood
);
CREATE VIEW public.moods AS
 SELECT notes.mood
   FROM public.notes;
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
INSERT INTO railyard.ledger VALUES ('schema:20261221.34801.180@1797824881203', '20261221.034801.180', '', '6d2d4451c65695419b3512b3c9b8d208176c692196865a579cc59191e011ab7f', '', 'projects/p8b0e8e93/releases/release_20261221-RC01', 'projects/p8b0e8e93/plans/102/rollout/stages/prod/tasks/102/taskRuns/102', 'users/admin@example.com', '2026-12-21 03:48:02.659207+00');
ALTER TABLE ONLY public.notes
    ADD CONSTRAINT notes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY railyard.ledger
    ADD CONSTRAINT ledger_pkey PRIMARY KEY (change);
ALTER TABLE ONLY railyard.progress
    ADD CONSTRAINT progress_pkey PRIMARY KEY (change, first_statement);
REVOKE USAGE ON SCHEMA public FROM PUBLIC;
GRANT ALL ON SCHEMA public TO PUBLIC;

