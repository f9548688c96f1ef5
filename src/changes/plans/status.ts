/** A task or a run, as it is stored or as the API gives it. */
type HasStatus = { status: string };

export const isActive = ({ status }: HasStatus): boolean => status === "PENDING" || status === "RUNNING";
export const isFinished = ({ status }: HasStatus): boolean => status === "DONE" || status === "SKIPPED";
export const isStartable = (task: HasStatus): boolean => !isActive(task) && !isFinished(task);
