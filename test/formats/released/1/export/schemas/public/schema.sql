-- railyard export: schemas/public/schema.sql

CREATE SCHEMA IF NOT EXISTS public;
