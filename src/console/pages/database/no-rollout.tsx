import { History } from "lucide-react";
import type { ReactNode } from "react";
import { Empty } from "../../ui/states.tsx";

export const NoRollout = (): ReactNode => <Empty icon={History} title="Nothing has been rolled out here yet" />;
