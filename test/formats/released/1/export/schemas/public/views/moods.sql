-- railyard export: schemas/public/views/moods.sql

CREATE VIEW public.moods AS
 SELECT notes.mood
   FROM public.notes;
