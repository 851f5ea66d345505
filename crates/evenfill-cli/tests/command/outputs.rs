//! Writing a file loses nothing else.

use std::fs;

use crate::shell::Shell;

const DESIGN: &str = "design -n 4 -d 2 --method korobov";
const FACTORS: &str = "name,low,high\na,0,1\n";

#[test]
fn no_output_replaces_a_file_that_the_job_reads() {
    let shell = Shell::new();
    let runs = "a,y\n0.1,1\n0.5,2\n0.9,4\n";
    shell.write("f.csv", FACTORS).write("runs.csv", runs).succeed("fit runs.csv --response y -o model.json");
    for (line, what) in [
        ("design -n 4 --factors f.csv -o ./f.csv", "factors"),
        ("design -n 4 --factors f.csv --report f.csv", "factors"),
        ("extend runs.csv --add 1 --factors f.csv -o f.csv", "factors"),
        ("score runs.csv --factors f.csv -o runs.csv", "runs"),
        ("fit runs.csv --response y --factors f.csv -o f.csv", "factors"),
        ("predict model.json runs.csv -o model.json", "model"),
    ] {
        shell.refuses(line, &[&format!("would overwrite the {what}")]);
    }
    assert_eq!((shell.read("f.csv"), shell.read("runs.csv")), (FACTORS.into(), runs.into()));
}

#[test]
fn a_read_only_file_is_left_alone() {
    let shell = Shell::new();
    let mut permissions = fs::metadata(shell.write("final.csv", "old").path("final.csv")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(shell.path("final.csv"), permissions).unwrap();
    shell.refuses(&format!("{DESIGN} -o final.csv"), &["final.csv", "read-only"]);
    assert_eq!(shell.read("final.csv"), "old");
}

#[test]
fn a_gzipped_table_goes_out_and_comes_back() {
    let shell = Shell::new();
    shell.succeed(&format!("{DESIGN} -o runs.csv.gz"));
    shell.succeed("extend runs.csv.gz --add 1 -o runs.csv.gz");
    let packed = fs::read(shell.path("runs.csv.gz")).unwrap();
    assert!(
        packed.starts_with(b"\x1f\x8b")
            && shell.pipe(&packed, "extend - --add 1").stdout.starts_with(&shell.out(DESIGN))
    );
    shell.write("cut.gz", &packed[..packed.len() - 9]).refuses("score cut.gz", &["gzip"]);
}

#[test]
fn the_null_device_takes_an_output() {
    let shell = Shell::new();
    let device = if cfg!(windows) { "NUL" } else { "/dev/null" };
    assert_eq!((shell.out(&format!("{DESIGN} -o {device}")).as_str(), shell.files()), ("", 0));
}

#[cfg(windows)]
mod windows {
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    /// A spreadsheet lets others read its file. Most programs let them write it too, but not rename over it.
    #[test]
    fn a_file_that_is_open_elsewhere_stays_whole_and_the_remedy_is_given() {
        for share_mode in [1, 3] {
            let shell = Shell::new();
            let path = shell.write("runs.csv", "old").path("runs.csv");
            let holder = fs::File::options().read(true).share_mode(share_mode).open(path).unwrap();
            let outcome = shell.pipe(b"", &format!("{DESIGN} -o runs.csv"));
            assert!(outcome.status != 0 && outcome.stderr.contains("close it in the program"), "{}", outcome.stderr);
            assert_eq!((shell.read("runs.csv"), shell.files()), ("old".into(), 1));
            drop(holder);
            shell.succeed(&format!("{DESIGN} -o runs.csv"));
            assert_eq!(shell.read("runs.csv"), shell.out(DESIGN));
        }
    }

    #[test]
    fn two_outputs_whose_names_differ_in_case_are_one_place() {
        Shell::new().refuses(&format!("{DESIGN} -o runs.json --report RUNS.json"), &["the same place"]);
    }
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    use super::*;

    #[test]
    fn standard_output_by_any_name_is_appended_to() {
        let shell = Shell::new();
        symlink("/dev/stdout", shell.path("out")).unwrap();
        for name in ["/dev/stdout", "/dev/fd/1", "out"] {
            let log = fs::File::options().append(true).open(shell.write("log", "earlier\n").path("log")).unwrap();
            shell.command(&format!("{DESIGN} -o {name}")).stdout(log).output().unwrap();
            assert_eq!(shell.read("log"), format!("earlier\n{}", shell.out(DESIGN)), "{name}");
        }
    }

    #[test]
    fn a_pipe_stays_a_pipe() {
        let shell = Shell::new();
        assert!(std::process::Command::new("mkfifo").arg(shell.path("pipe")).status().unwrap().success());
        let mut writer = shell.command(&format!("{DESIGN} -o pipe")).spawn().unwrap();
        assert_eq!(shell.read("pipe"), shell.out(DESIGN));
        assert!(writer.wait().unwrap().success() && !shell.path("pipe").is_file());
    }

    #[test]
    fn links_are_written_through() {
        let shell = Shell::new();
        symlink("target.csv", shell.path("first.csv")).unwrap();
        symlink("first.csv", shell.path("second.csv")).unwrap();
        shell.succeed(&format!("{DESIGN} -o second.csv"));
        assert!(shell.path("second.csv").is_symlink() && shell.read("target.csv") == shell.out(DESIGN));
        fs::hard_link(shell.path("target.csv"), shell.path("twin.csv")).unwrap();
        for old in ["short".into(), "long".repeat(100)] {
            shell.write("target.csv", old).succeed(&format!("{DESIGN} -o twin.csv"));
            assert_eq!((shell.read("target.csv"), shell.files()), (shell.out(DESIGN), 4));
        }
        // This fails only as its first row is written.
        shell.refuses("design -n 4 --factor a=0:1:normal --method korobov --shift none -o twin.csv", &["infinitely"]);
        assert_eq!(shell.read("target.csv"), shell.out(DESIGN));
    }

    /// A library stands in for NFS, which may report a full quota at either call.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_write_that_fails_late_replaces_no_file() {
        const SOURCE: &str = "#include <errno.h>\n#include <fcntl.h>\n#include <sys/syscall.h>\n#include <unistd.h>\n\
            int CALL(int fd) {\n\
                if (fd > 2 && (fcntl(fd, F_GETFL) & O_ACCMODE) && lseek(fd, 0, SEEK_CUR) > 300) return errno = EDQUOT, -1;\n\
                return syscall(NUMBER, fd);\n\
            }\n";
        for call in ["fdatasync", "close"] {
            let shell = Shell::new();
            shell.write("quota.c", SOURCE.replace("CALL", call).replace("NUMBER", &format!("SYS_{call}")));
            let mut compiler = std::process::Command::new("cc");
            compiler.args(["-shared", "-fPIC", "quota.c", "-o", "quota.so"]).current_dir(shell.path(""));
            assert!(compiler.status().unwrap().success());
            // Only the report is long enough to fail.
            let mut command = shell.write("runs.csv", "old").command(&format!("{DESIGN} -o runs.csv --report r.json"));
            let outcome = command.env("LD_PRELOAD", shell.path("quota.so")).output().unwrap();
            assert_eq!((outcome.status.code(), shell.read("runs.csv"), shell.files()), (Some(1), "old".into(), 3));
        }
    }

    #[test]
    fn a_file_keeps_its_permissions_and_owner() {
        let shell = Shell::new();
        let path = shell.write("runs.csv", "old").path("runs.csv");
        // Only root can give a file away. For anyone else the owner to keep is their own.
        let _ = chown(&path, Some(4321), Some(4321));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o660)).unwrap();
        let identity = || fs::metadata(&path).map(|found| (found.mode(), found.uid(), found.gid())).unwrap();
        let before = identity();
        shell.succeed(&format!("{DESIGN} -o runs.csv"));
        assert_eq!((identity(), shell.read("runs.csv")), (before, shell.out(DESIGN)));
    }
}
