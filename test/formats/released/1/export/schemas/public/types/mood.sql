-- railyard export: schemas/public/types/mood.sql

CREATE TYPE public.mood AS ENUM (
    'good'
);
