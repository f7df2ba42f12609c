import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { ApiEntity } from '#database';

@ApiEntity()
export class User {
  @PrimaryGeneratedColumn() userId!: number;
  @Column() username!: string;
  @Column({ type: String, nullable: true }) usernameFirst!: string | null;
  @Column({ type: String, nullable: true }) usernameLast!: string | null;
  @Column({ insert: false, update: false }) usernameFull!: string;
  @Column({ type: String, nullable: true }) userEmail!: string | null;
  @Column({ type: Number, nullable: true }) roleId!: number | null;
  @Column({ type: Number, nullable: true }) languageId!: number | null;
  @Column() isEnabled!: boolean;
  @Column() isAdministrator!: boolean;
  @Column({ insert: false, update: false }) createDatetimeUtc!: Date;
}

@ApiEntity()
export class Role {
  @PrimaryGeneratedColumn() roleId!: number;
  @Column() roleName!: string;
}

/** A right that a role or a user holds. Softadmin's word for it is function. */
@ApiEntity('Function')
export class AccessFunction {
  @PrimaryGeneratedColumn() functionId!: number;
  @Column() functionName!: string;
}

@ApiEntity()
export class RoleFunction {
  @PrimaryColumn() roleId!: number;
  @PrimaryColumn() functionId!: number;
}

@ApiEntity()
export class UserFunction {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() functionId!: number;
}

@ApiEntity()
export class Language {
  @PrimaryGeneratedColumn() languageId!: number;
  @Column() cultureCode!: string;
  @Column() isEnabled!: boolean;
}

@Entity()
export class UserPassword {
  @PrimaryColumn() userId!: number;
  @Column() passwordHash!: string;
}

@Entity()
export class SecondFactor {
  @PrimaryColumn() userId!: number;
  @Column() sealedSecret!: string;
  /** The period of the latest code that was accepted. */
  @Column() lastStep!: number;
}

export const USER_ENTITIES = [
  SecondFactor,
  User,
  Role,
  AccessFunction,
  RoleFunction,
  UserFunction,
  Language,
  UserPassword,
];
