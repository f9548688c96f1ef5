-- railyard export: schemas/public/tables/notes.sql

CREATE TABLE public.notes (
    id integer NOT NULL,
    mood public.mood,
    CONSTRAINT notes_pkey PRIMARY KEY (id)
);
