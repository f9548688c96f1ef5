INSERT INTO "environments" ("id", "title", "position") VALUES ('test', 'Test', 0), ('prod', 'Prod', 1);
--> statement-breakpoint
INSERT INTO "projects" ("id", "title") VALUES ('default', 'Unassigned databases');
