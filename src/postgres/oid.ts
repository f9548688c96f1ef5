/** Objects that initdb made have lower OIDs. */
export const FIRST_USER_OID = 16384;
