//! On real files. A full memory is written a file at a time, since a sync for each record is slow.

use std::fs;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Barrier, mpsc};
use std::time::{Duration, SystemTime};

use instruments::{AlibiError, AlibiListener, AlibiResult};
use tempfile::TempDir;
use weigh_engine::settings::Unit;
use weigh_engine::{
    Counts, Fault, Memory, Scale, ScaleConfig, Snapshot, TareKind, Unfit, Weighing,
};

use super::writer::Writer;
use super::*;
use crate::store::tests::{cuts, quick_folder};

const FIXTURE: &[u8] = include_bytes!("../../../tests/fixtures/alibi-1/000000000000.v1");
const DAT: AlibiSize = AlibiSize::DAT_700;
const DGT: AlibiSize = AlibiSize::DGT;

struct Folder(TempDir, AlibiSize);

impl Folder {
    fn new(size: AlibiSize) -> Self {
        Self(quick_folder(), size)
    }

    fn files(&self) -> Files {
        Files(self.0.path().join("alibi"))
    }

    fn open(&self) -> AlibiMemory {
        AlibiMemory::open(self.files().path(), self.1).unwrap()
    }

    fn start(&self) -> Writer {
        Writer::new(Arc::new(self.open()))
    }

    /// Makes it hold only this first file.
    fn hold(&self, bytes: &[u8]) {
        let _ = fs::remove_dir_all(self.files().path());
        fs::create_dir(self.files().path()).unwrap();
        fs::write(self.files().place(0).0, bytes).unwrap();
    }

    /// Each record's gross weight is its number.
    fn fill(&self, numbers: Range<u64>) {
        let files = self.files();
        fs::create_dir_all(files.path()).unwrap();
        let mut first = numbers.start;
        while first < numbers.end {
            let end = numbers.end.min((first + 1).next_multiple_of(FILE_RECORDS));
            let records: Vec<_> = (first..end)
                .map(|it| numbered(it).encode().unwrap())
                .collect();
            let (path, offset) = files.place(first);
            let mut options = File::options();
            let file = options.write(true).create(true).open(path).unwrap();
            file.write_all_at(&records.concat(), offset).unwrap();
            first = end;
        }
    }
}

fn numbered(number: u64) -> Stored {
    let mut weighing = Weighing::default();
    weighing.gross = Counts(number.try_into().unwrap());
    Stored {
        number,
        time: SystemTime::UNIX_EPOCH,
        scale: 0,
        weighing,
    }
}

fn add(writer: &mut Writer) -> io::Result<u32> {
    let next = numbered(writer.memory.held().end);
    Ok(writer.append(next.time, next.scale, next.weighing)?.id)
}

fn gross(memory: &AlibiMemory, id: u32) -> Result<i32, AlibiError> {
    match memory.look_up(id).unwrap() {
        Some(Entry::Sound(record)) if record.id == id => Ok(record.weighing.gross.0),
        Some(Entry::Damaged { id: damaged }) if damaged == id => Err(AlibiError::Damaged),
        Some(other) => panic!("{other:?} is not {id}"),
        None => Err(AlibiError::NotFound),
    }
}

#[test]
fn format_1_opens_whole_and_is_what_is_written() {
    let (folder, copy) = (Folder::new(DAT), Folder::new(DAT));
    folder.hold(FIXTURE);
    let mut weighing = Weighing::default();
    [weighing.gross, weighing.net, weighing.tare] = [12_500, 10_000, 2500].map(Counts);
    (weighing.tare_kind, weighing.unit) = (TareKind::Weighed, Some(Unit::Kilogram));
    (weighing.decimals, weighing.access_code) = (3, 17);
    let time = SystemTime::UNIX_EPOCH + Duration::from_millis(1_772_442_907_250);
    let entries = folder.open().read(0..9).unwrap();
    assert_eq!(
        entries[0],
        Entry::Sound(AlibiRecord::new(0, time, 0, weighing))
    );

    let mut writer = copy.start();
    for entry in entries {
        let Entry::Sound(it) = entry else { panic!() };
        assert_eq!(writer.append(it.time, it.scale, it.weighing).unwrap(), it);
    }
    assert_eq!(fs::read(copy.files().place(0).0).unwrap(), FIXTURE);
}

#[test]
fn a_later_format_is_refused() {
    let folder = Folder::new(DAT);
    folder.hold(FIXTURE);
    fs::write(folder.files().path().join("000000016384.v2"), "").unwrap();
    let refusal = AlibiMemory::open(folder.files().path(), DAT).unwrap_err();
    assert!(format!("{refusal:#}").contains("format 2, which a later release wrote"));
}

#[test]
fn a_cut_at_any_byte_loses_no_earlier_record_and_returns_no_part_of_one() {
    let folder = Folder::new(DAT);
    let weights = [12_500, 40, 7];
    for (at, cut) in cuts(FIXTURE) {
        folder.hold(&cut);
        let (whole, begun) = (at / RECORD_BYTES, cut.len().div_ceil(RECORD_BYTES));
        assert_eq!(add(&mut folder.start()).unwrap() as usize, begun);
        let mut expected: Vec<_> = weights[..whole].iter().copied().map(Ok).collect();
        expected.resize(begun, Err(AlibiError::Damaged));
        expected.extend([Ok(begun.try_into().unwrap()), Err(AlibiError::NotFound)]);
        let memory = folder.open();
        for (id, expected) in (0..).zip(expected) {
            assert_eq!(gross(&memory, id), expected, "cut at {at}");
        }
    }
}

#[test]
fn every_flipped_bit_and_a_record_in_the_wrong_place_are_damage() {
    let folder = Folder::new(DAT);
    let flipped = (RECORD_BYTES * 8..RECORD_BYTES * 16).map(|bit| {
        let mut bytes = FIXTURE.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    let mut misplaced = FIXTURE.to_vec();
    misplaced.copy_within(..RECORD_BYTES, RECORD_BYTES);
    for bytes in flipped.chain([misplaced]) {
        folder.hold(&bytes);
        let memory = folder.open();
        let found = [0, 1, 2].map(|id| gross(&memory, id));
        assert_eq!(found, [Ok(12_500), Err(AlibiError::Damaged), Ok(7)]);
    }
}

#[test]
fn the_ids_of_lost_records_are_not_given_out_again() {
    let folder = Folder::new(DAT);
    let mut writer = folder.start();
    assert_eq!([(); 2].map(|()| add(&mut writer).unwrap()), [0, 1]);
    fs::remove_file(folder.files().place(0).0).unwrap();
    assert!(add(&mut writer).is_err());
    assert_eq!(gross(&folder.open(), 1), Err(AlibiError::Damaged));
    assert_eq!(add(&mut folder.start()).unwrap(), 2);
    assert_eq!(fs::read_dir(folder.files().path()).unwrap().count(), 2);
}

#[test]
fn a_failed_write_gives_out_no_id() {
    let folder = Folder::new(DAT);
    let mut writer = folder.start();
    let obstacle = folder.files().place(0).0;
    fs::create_dir_all(&obstacle).unwrap();
    assert!(add(&mut writer).is_err());
    assert_eq!(gross(&writer.memory, 0), Err(AlibiError::NotFound));
    fs::remove_dir(obstacle).unwrap();
    assert_eq!(add(&mut writer).unwrap(), 0);
}

#[test]
fn a_full_memory_starts_its_ids_again_and_gives_up_only_the_oldest() {
    let folder = Folder::new(DAT);
    // Sparse: both ends, and both sides of a file's end.
    for numbers in [0..3, 491_510..491_530, 959_990..959_999] {
        folder.fill(numbers);
    }
    let mut writer = folder.start();
    assert_eq!(gross(&writer.memory, 959_999), Err(AlibiError::NotFound));
    assert_eq!(add(&mut writer).unwrap(), 959_999);
    assert_eq!(
        (writer.memory.count(), gross(&writer.memory, 0)),
        (960_000, Ok(0))
    );
    assert_eq!(add(&mut writer).unwrap(), 0);

    let memory = folder.open();
    let found = [0, 1, 491_520, 959_999].map(|id| gross(&memory, id));
    assert_eq!(found, [960_000, 1, 491_520, 959_999].map(Ok));
    assert_eq!(gross(&memory, 960_000), Err(AlibiError::NotFound));
    assert_eq!(memory.held(), 1..960_001);
}

#[test]
fn the_rewriting_number_tells_a_record_from_the_one_that_it_replaced() {
    let folder = Folder::new(DGT);
    let records = u64::from(DGT.records());
    folder.fill(0..records + FILE_RECORDS - 1);
    let mut writer = folder.start();
    let id = |rewriting, place| DGT.join(rewriting, place).unwrap();
    assert_eq!(gross(&writer.memory, id(0, 16_383)), Ok(16_383));
    assert_eq!(add(&mut writer).unwrap(), id(1, 16_383));
    assert!(folder.files().place(0).0.exists());
    assert_eq!(add(&mut writer).unwrap(), id(1, 16_384));
    assert!(!folder.files().place(0).0.exists());

    let memory = folder.open();
    for gone in [id(0, 0), id(0, 16_384), id(1, 16_385), id(2, 0)] {
        assert_eq!(gross(&memory, gone), Err(AlibiError::NotFound));
    }
    let weights = memory
        .read(0..u64::MAX)
        .unwrap()
        .into_iter()
        .map(|entry| match entry {
            Entry::Sound(record) => record.weighing.gross.0,
            Entry::Damaged { .. } => -1,
        });
    assert!(weights.eq(16_385..16_385 + 131_072));
}

#[test]
fn after_the_last_rewriting_comes_the_first() {
    let (folder, ids) = (Folder::new(DGT), u64::from(DGT.ids()));
    folder.fill(ids - 2..ids - 1);
    let mut writer = folder.start();
    let given = [(); 2].map(|()| DGT.split(add(&mut writer).unwrap()));
    assert_eq!(given, [(255, 131_071), (0, 0)]);
    let found = [DGT.ids() - 1, 0].map(|id| gross(&folder.open(), id));
    assert_eq!(found, [Ok(33_554_431), Ok(33_554_432)]);
}

fn without_signal() -> Snapshot {
    Scale::new(ScaleConfig::default(), Memory::default()).snapshot()
}

fn at_rest(gross: i32) -> Snapshot {
    let mut snapshot = without_signal();
    let reading = &mut snapshot.reading;
    (reading.fault, reading.stable, reading.gross) = (None, true, Counts(gross));
    snapshot
}

#[tokio::test]
async fn an_id_that_a_profile_is_given_is_on_disk() {
    let folder = Folder::new(DGT);
    let thread = AlibiThread::start(folder.open()).unwrap();
    let alibi = thread.link();
    let unfit = alibi.store(0, &without_signal()).await;
    assert_eq!(unfit, Err(Unfit::Invalid(Fault::NoSignal).into()));
    assert_eq!(alibi.look_up(0).await, Err(AlibiError::NotFound));

    let record = alibi.store(2, &at_rest(750)).await.unwrap();
    assert_eq!(
        (record.id, record.scale, gross(&folder.open(), 0)),
        (0, 2, Ok(750))
    );
    assert_eq!(alibi.look_up(0).await, Ok(record));
    folder.hold(&[0; RECORD_BYTES]);
    assert_eq!(alibi.look_up(0).await, Err(AlibiError::Damaged));
}

/// Holds up the memory's thread, as a slow disk would.
struct Stall(Barrier);

impl AlibiListener for Stall {
    fn finished(&self, _: AlibiResult) {
        self.0.wait();
        self.0.wait();
    }
}

struct Results(mpsc::Sender<AlibiResult>);

impl AlibiListener for Results {
    fn finished(&self, result: AlibiResult) {
        self.0.send(result).unwrap();
    }
}

#[test]
fn a_listener_neither_waits_nor_allocates_and_hears_of_a_full_queue() {
    let folder = Folder::new(DAT);
    let thread = AlibiThread::start(folder.open()).unwrap();
    let (alibi, stall) = (thread.link(), Arc::new(Stall(Barrier::new(2))));
    alibi.store_for(stall.clone(), 0, &at_rest(1));
    stall.0.wait();

    let (sender, results) = mpsc::channel();
    let (listener, snapshot) = (Arc::new(Results(sender)), at_rest(1));
    let allocations = allocation_counter::measure(|| {
        for _ in 0..keeper::MAX_REQUESTS {
            alibi.store_for(listener.clone(), 0, &snapshot);
        }
    });
    alibi.store_for(listener, 0, &snapshot);
    let refusal = results.try_recv();
    stall.0.wait();
    drop(thread);
    assert_eq!(
        (allocations.count_total, refusal),
        (0, Ok(Err(AlibiError::Busy)))
    );
    assert!(results.try_iter().map(|it| it.unwrap().id).eq(1..=64));
}
